use crate::Options;
use crate::device::Device;
use crate::ledger::Ledger;
use crate::sender::{Request, Sender};
use crate::target::Target;
use crate::usage::{cpu_us, each, memory_kib};
use anyhow::{Context, Result, ensure};
use futures_util::future::try_join_all;
use futures_util::{StreamExt, TryStreamExt, stream};
use serde_json::{Value, json};
use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::rc::Rc;
use std::time::{Duration, Instant};
use tokio::task::spawn_local;
use tokio::time::sleep;
use url::Url;

pub const SETUP_CONCURRENCY: usize = 32;
/// With nothing arriving for this long, the rest is lost.
const GIVE_UP_AFTER: Duration = Duration::from_secs(5);
/// Lets repeats show, and counts the work that a server puts off.
const SETTLE: Duration = Duration::from_secs(1);
const IDLE_FOR: Duration = Duration::from_secs(10);

pub type SharedLedger = Rc<RefCell<Ledger>>;

pub struct Run {
    pub target: Target,
    pub options: Options,
    pub processes: BTreeMap<&'static str, Vec<u32>>,
}

/// Senders with their requests ready.
struct Posting {
    senders: Vec<Sender>,
    requests: Vec<Request>,
    ledger: SharedLedger,
}

impl Posting {
    /// Messages go to the devices in turn.
    async fn post(&mut self, numbers: Range<usize>) -> Result<()> {
        let (numbers, Self { senders, requests, ledger }) = (RefCell::new(numbers), self);
        let next = || numbers.borrow_mut().next();
        let send = async |sender: &mut Sender| {
            while let Some(number) = next() {
                ledger.borrow_mut().posting(number);
                let accepted = sender.post(&requests[number % requests.len()], number).await?;
                ledger.borrow_mut().answered(number, accepted);
            }
            anyhow::Ok(())
        };
        try_join_all(senders.iter_mut().map(send)).await.map(drop)
    }
}

pub struct Meter<'a> {
    /// With the CPU that they had used at the start.
    processes: Vec<(&'a str, &'a [u32], f64)>,
    pub started: Instant,
    generator_us: f64,
    machine_ticks: (f64, f64),
}

impl Meter<'_> {
    fn read(&self, messages: usize, ended: Instant) -> Result<Value> {
        let ((stolen, all), (stolen_before, all_before)) = (stolen_and_all_ticks()?, self.machine_ticks);
        let mut report = json!({
            "stolen_percent": (100.0 * (stolen - stolen_before) / (all - all_before).max(1.0)).round(),
            "per_second": (messages as f64 / (ended - self.started).as_secs_f64()).round(),
            "generator_cpu_us": each(own_cpu_us()? - self.generator_us, messages),
        });
        for (name, pids, before) in &self.processes {
            report[format!("{name}_cpu_us")] = each(cpu_us(pids)? - before, messages).into();
        }
        Ok(report)
    }

    /// Waits for every accepted message first.
    pub async fn read_when_delivered(&self, ledger: &SharedLedger) -> Result<Value> {
        let waiting_since = Instant::now();
        while !ledger.borrow().is_complete()
            && ledger.borrow().last_arrival.max(waiting_since).elapsed() < GIVE_UP_AFTER
        {
            sleep(Duration::from_millis(10)).await;
        }
        sleep(SETTLE).await;
        let ledger = ledger.borrow();
        ensure!(ledger.delivered > 0, "nothing was delivered: {}", ledger.counts());
        let mut report = self.read(ledger.delivered, ledger.last_arrival)?;
        report["messages"] = ledger.counts();
        Ok(report)
    }
}

impl Run {
    pub async fn flow(&self) -> Result<Value> {
        let devices = self.subscribe(self.options.devices.get()).await?;
        let mut posting =
            self.posting(devices.iter().map(|device| &device.endpoint), self.options.senders.get()).await?;
        devices.into_iter().for_each(|device| self.listen(device, &posting.ledger));
        let meter = self.meter()?;
        posting.post(0..self.options.count.get()).await?;
        with_latency(meter.read_when_delivered(&posting.ledger).await?, &posting.ledger)
    }

    pub async fn latency(&self) -> Result<Value> {
        let mut device = Device::subscribe(&self.target).await?;
        let mut posting = self.posting([&device.endpoint].into_iter(), 1).await?;
        let (meter, ledger) = (self.meter()?, posting.ledger.clone());
        for number in 0..self.options.count.get() {
            let receive = async {
                let arrival = tokio::time::timeout(GIVE_UP_AFTER, device.receive()).await??;
                ledger.borrow_mut().arrived(arrival.number);
                device.acknowledge(arrival.ack).await
            };
            tokio::try_join!(posting.post(number..number + 1), receive)?;
        }
        with_latency(meter.read_when_delivered(&ledger).await?, &ledger)
    }

    pub async fn idle(&self, is_used: bool) -> Result<Value> {
        let (count, pids) = (self.options.count.get(), &self.processes["server"]);
        let (before, mut devices) = (memory_kib(pids)?, self.subscribe(count).await?);
        if let Some(bytes) = self.options.frame_bytes {
            for device in &mut devices {
                device.send_padding(bytes).await?;
            }
        }
        let senders = if is_used { self.options.senders.get() } else { 0 };
        let mut posting = self.posting(devices.iter().map(|device| &device.endpoint), senders).await?;
        devices.into_iter().for_each(|device| self.listen(device, &posting.ledger));
        posting.post(0..count).await?;
        posting.senders.clear();
        sleep(IDLE_FOR).await;
        let (each_kib, ledger) = (each(memory_kib(pids)? - before, count), posting.ledger.borrow());
        Ok(
            json!({"kib_before": before, "kib_per_connection": each_kib, "delivered": ledger.delivered, "disconnects": ledger.disconnects}),
        )
    }

    pub async fn offline(&self) -> Result<Value> {
        let (away, count) = (self.away(self.options.devices.get()).await?, self.options.count.get());
        let mut posting = self.posting(away.iter().map(|(_, endpoint)| endpoint), self.options.senders.get()).await?;
        let mut parts = Vec::new();
        for part in 0..10 {
            let (meter, numbers) = (self.meter()?, part * count / 10..(part + 1) * count / 10);
            posting.post(numbers.clone()).await?;
            parts.push(meter.read(numbers.len(), Instant::now())?);
        }
        Ok(json!({"storing": parts, "delivering": self.come_back(away, &posting.ledger).await?}))
    }

    pub async fn reconnect(&self) -> Result<Value> {
        let away = self.away(self.options.count.get()).await?;
        let mut posting = self.posting(away.iter().map(|(_, endpoint)| endpoint), self.options.senders.get()).await?;
        posting.post(0..away.len()).await?;
        self.come_back(away, &posting.ledger).await
    }

    async fn come_back(&self, away: Vec<(String, Url)>, ledger: &SharedLedger) -> Result<Value> {
        let meter = self.meter()?;
        let resume =
            async |identity| Device::resume(&self.target, identity).await.map(|device| self.listen(device, ledger));
        // Held to tokio's budget, one task would poll all its waiting handshakes again after every few.
        tokio::task::unconstrained(try_join_all(away.into_iter().map(resume))).await?;
        meter.read_when_delivered(ledger).await
    }

    async fn subscribe(&self, count: usize) -> Result<Vec<Device>> {
        stream::iter(0..count).map(|_| Device::subscribe(&self.target)).buffered(SETUP_CONCURRENCY).try_collect().await
    }

    async fn away(&self, count: usize) -> Result<Vec<(String, Url)>> {
        let visit = async |_| Device::subscribe(&self.target).await?.leave().await;
        stream::iter(0..count).map(visit).buffered(SETUP_CONCURRENCY).try_collect().await
    }

    async fn posting(&self, endpoints: impl Iterator<Item = &Url>, senders: usize) -> Result<Posting> {
        let endpoints: Vec<_> = endpoints.collect();
        let authorization = self.target.authorization(endpoints[0])?;
        Ok(Posting {
            senders: try_join_all((0..senders).map(|_| Sender::connect(&self.target, endpoints[0]))).await?,
            requests: endpoints
                .iter()
                .map(|endpoint| Request::new(endpoint, &authorization, self.options.size.into()))
                .collect(),
            ledger: Rc::new(RefCell::new(Ledger::new(self.options.count.get()))),
        })
    }

    pub fn meter(&self) -> Result<Meter<'_>> {
        let processes = self.processes.iter().map(|(name, pids)| Ok((*name, &pids[..], cpu_us(pids)?)));
        Ok(Meter {
            processes: processes.collect::<Result<_>>()?,
            started: Instant::now(),
            generator_us: own_cpu_us()?,
            machine_ticks: stolen_and_all_ticks()?,
        })
    }

    pub fn listen(&self, device: Device, ledger: &SharedLedger) {
        let (ledger, ack_delay) = (ledger.clone(), Duration::from_millis(self.options.ack_delay_ms));
        spawn_local(async move {
            let _closed = receive_all(device, &ledger, ack_delay).await;
            ledger.borrow_mut().disconnects += 1;
        });
    }
}

async fn receive_all(mut device: Device, ledger: &SharedLedger, ack_delay: Duration) -> Result<()> {
    let mut acks: VecDeque<(Instant, Option<String>)> = VecDeque::new();
    loop {
        while acks.front().is_some_and(|(due, _)| *due <= Instant::now()) {
            device.acknowledge(acks.pop_front().and_then(|(_, ack)| ack)).await?;
        }
        let arrival = match acks.front() {
            Some((due, _)) => tokio::time::timeout_at((*due).into(), device.receive()).await.ok(),
            None => Some(device.receive().await),
        };
        if let Some(arrival) = arrival.transpose()? {
            ledger.borrow_mut().arrived(arrival.number);
            acks.push_back((Instant::now() + ack_delay, arrival.ack));
        }
    }
}

/// Of the generator's one thread, without the servers that it has started.
fn own_cpu_us() -> Result<f64> {
    let nanoseconds: f64 =
        std::fs::read_to_string("/proc/self/schedstat")?.split(' ').next().unwrap_or_default().parse()?;
    Ok(nanoseconds / 1000.0)
}

/// The whole machine's CPU time so far: what its host kept from it, and all of it.
fn stolen_and_all_ticks() -> Result<(f64, f64)> {
    let stat = std::fs::read_to_string("/proc/stat")?;
    let ticks = stat.split_whitespace().skip(1).take(8).map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    Ok((*ticks.last().context("/proc/stat is empty")?, ticks.iter().sum()))
}

fn with_latency(mut report: Value, ledger: &SharedLedger) -> Result<Value> {
    report["latency_us"] = ledger.borrow().latency_us();
    Ok(report)
}
