//! The first page: connections, traffic, and how to connect a phone.

use super::Reply;
use super::context::PageContext;
use super::layout::Page;
use super::plot::{self, Series};
use crate::doors::qr;
use crate::hub::{SAMPLE_SPAN, Sample};
use crate::model::{Millis, now};
use maud::{Markup, html};
use std::sync::Arc;

struct Range {
    key: &'static str,
    name: (&'static str, &'static str),
    /// What one point of the traffic plot counts.
    unit: (&'static str, &'static str),
    step: Millis,
    steps: usize,
}

const RANGES: [Range; 3] = [
    Range {
        key: "hour", name: ("1 hour", "1 小时"), unit: ("per minute", "每分钟"), step: SAMPLE_SPAN, steps: 60
    },
    Range {
        key: "day",
        name: ("24 hours", "24 小时"),
        unit: ("per 15 minutes", "每 15 分钟"),
        step: 15 * SAMPLE_SPAN,
        steps: 96,
    },
    Range {
        key: "week", name: ("7 days", "7 天"), unit: ("per hour", "每小时"), step: 60 * SAMPLE_SPAN, steps: 168
    },
];

pub async fn show(context: Arc<PageContext>) -> Reply {
    let range = RANGES.iter().find(|range| range.key == context.fields.get("range")).unwrap_or(&RANGES[0]);
    let now = now();
    // The last step ends with this minute. One that had only just begun would look like an outage.
    let first = now - now % SAMPLE_SPAN + SAMPLE_SPAN - range.steps as i64 * range.step;
    let samples = context.hub.samples(first, range.step, range.steps).await?;
    let pattern = if range.key == "hour" { "%H:%M" } else { "%m-%d %H:%M" };
    let times = [first, first.midpoint(now), now].map(|time| context.preferences.zone.format(time, pattern));
    let ranges = html! {
        nav.segments aria-label=(context.t("Time range", "时间范围")) {
            @for other in &RANGES {
                a href=(context.link(&format!("?range={}", other.key)))
                    aria-current=[(other.key == range.key).then_some("true")] { (context.t(other.name.0, other.name.1)) }
            }
        }
    };
    let body = html! { div.columns { div { (plots(&context, range, &samples, &times)) } (invitation(&context)) } };
    Ok(Page::new(&context, context.t("Overview", "概览")).actions(ranges).show(body))
}

fn plots(context: &PageContext, range: &Range, samples: &[Option<Sample>], times: &[String; 3]) -> Markup {
    let total = |name, pick: fn(Sample) -> i64| {
        let values: Vec<_> = samples.iter().map(|sample| sample.map(pick)).collect();
        Series { name, summary: values.iter().flatten().sum(), values }
    };
    let mut connections = total(context.t("Peak", "峰值"), |sample| sample.connections);
    connections.summary = connections.values.iter().flatten().copied().max().unwrap_or(0);
    let traffic = [
        total(context.t("Accepted", "已受理"), |sample| sample.accepted),
        total(context.t("Sent", "已下发"), |sample| sample.sent),
        total(context.t("Received", "已到达"), |sample| sample.received),
    ];
    html! {
        (plot::draw(context.t("Connections", "连接数"), context.t("open at once", "同时在线"), &[connections], times))
        (plot::draw(context.t("Messages", "消息量"), context.t(range.unit.0, range.unit.1), &traffic, times))
    }
}

fn invitation(context: &PageContext) -> Markup {
    let url = &context.hub.public_url;
    html! {
        section.card.invitation {
            h2 { (context.t("Connect a phone", "连接手机")) }
            (qr::draw(&url.link(None), context.t("QR code of this server's address", "本服务器地址的二维码")))
            p { code { (url) } }
            p.quiet {
                (context.t(
                    "Scan it with the phone's camera. The Wakeline app opens and asks you to confirm.",
                    "用手机相机扫描。Wakeline 应用会打开并请你确认。",
                ))
                @if context.hub.is_private() {
                    (context.t(" The phone also needs an access key, which is not in the code. ", "手机还需要访问密钥，二维码中不含该密钥。"))
                    a href=(context.link("/phones/new")) { (context.t("Invite it with a key of its own.", "为它创建专用密钥和邀请。")) }
                }
            }
            @if url.is_local() {
                p.notice {
                    (context.t("No phone can reach this address. Start the server with ", "手机无法访问此地址。启动服务器时请设置 "))
                    code { "--public-url" } (context.t(".", "。"))
                }
            }
            a.button href=(url.link(None)) { (context.t("Open in the app", "在应用中打开")) }
        }
    }
}
