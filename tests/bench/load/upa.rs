//! UPA sends and campaigns, to connected devices.

use crate::device::Device;
use crate::ledger::Ledger;
use crate::scenarios::{Run, SETUP_CONCURRENCY, SharedLedger};
use crate::sender::Sender;
use crate::stack::Stack;
use anyhow::{Context, Result, anyhow, ensure};
use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::{Value, json};
use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};
use wakeline_server::model::{CampaignDraft, DAY, SECOND, now};

impl Run {
    pub async fn upa(&self, stack: &Stack) -> Result<Value> {
        let (count, devices, each) = (self.options.count.get(), self.options.devices.get(), self.options.tokens.get());
        ensure!(count % each == 0 && devices % each == 0, "COUNT and --devices must be multiples of --tokens");
        let (ledger, tokens) = self.connect_to_app(stack, devices, each).await?;
        let store = stack.store().await?;
        let access =
            store.issue_access_token(&store.apps().await?[0], now() + DAY).await?.context("no access token")?;
        let url = stack.nodes[stack.nodes.len() - 1].url.parse()?;
        let mut senders =
            try_join_all((0..self.options.senders.get()).map(|_| Sender::connect(&self.target, &url))).await?;
        let (firsts, content) = (RefCell::new((0..count).step_by(each)), "x".repeat(self.options.size.into()));
        let next = || firsts.borrow_mut().next();
        let send = async |sender: &mut Sender| {
            while let Some(first) = next() {
                let body = json!({
                    "registration_tokens": tokens[first % devices..][..each], "ttl": 3600,
                    "notification": {"title": first.to_string(), "content": content},
                    "original_source_name": "load", "original_source_ip": "127.0.0.1",
                })
                .to_string();
                let head = format!("POST /v1/L1/send HTTP/1.1\r\nHost: a\r\nAuthorization: {}\r\n", access.expose());
                (first..first + each).for_each(|number| ledger.borrow_mut().posting(number));
                let accepted =
                    sender.send(format!("{head}Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes()).await?;
                (first..first + each).for_each(|number| ledger.borrow_mut().answered(number, accepted));
            }
            anyhow::Ok(())
        };
        let meter = self.meter()?;
        try_join_all(senders.iter_mut().map(send)).await?;
        meter.read_when_delivered(&ledger).await
    }

    /// Timed from the first arrival: a node takes up to a second to find what another process has published.
    pub async fn campaign(&self, stack: &Stack) -> Result<Value> {
        let count = self.options.count.get();
        let ((ledger, _), store) = (self.connect_to_app(stack, count, count).await?, stack.store().await?);
        let draft = CampaignDraft {
            msg_type: 1,
            msg_content: "x".repeat(self.options.size.into()),
            platform: vec!["android".into()],
            audience: Default::default(),
            valid_time: now() / SECOND,
            expires_time: (now() + DAY) / SECOND,
            receiver_num: None,
            extras: Default::default(),
        };
        for number in 0..count {
            ledger.borrow_mut().posting(number);
            ledger.borrow_mut().answered(number, true);
        }
        let (app, mut meter) = (store.apps().await?[0].id, self.meter()?);
        store.add_campaign(app, draft, 1, now()).await?.map_err(|refusal| anyhow!("{refusal:?}"))?;
        while ledger.borrow().delivered == 0 {
            meter.started = Instant::now();
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
        meter.read_when_delivered(&ledger).await
    }

    /// Gives their tokens. `together` of them get each send.
    async fn connect_to_app(
        &self,
        stack: &Stack,
        devices: usize,
        together: usize,
    ) -> Result<(SharedLedger, Vec<String>)> {
        let (app, ledger) =
            (stack.nodes[0].add_app("load"), Rc::new(RefCell::new(Ledger::new(self.options.count.get()))));
        let register = async |index| {
            let (device, token) = Device::register_upa(&self.target, &app, index % together).await?;
            self.listen(device, &ledger);
            anyhow::Ok(token)
        };
        let tokens = stream::iter(0..devices).map(register).buffered(SETUP_CONCURRENCY).try_collect().await?;
        Ok((ledger, tokens))
    }
}
