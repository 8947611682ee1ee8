//! Devices, subscriptions and their messages.

use super::*;
use futures_util::future::join_all;
use wakeline_protocol::{CryptoHeaders, Urgency};
use wakeline_server::store::{Enqueued, SubscribeRefusal};

on_every_store!(
    messages_keep_their_bytes_and_order_until_their_own_device_settles_them,
    every_way_out_of_the_backlog_gives_its_place_back,
    a_cursor_misses_nothing_that_concurrent_senders_add,
    a_new_connection_supersedes_the_old_and_its_node_is_told,
    connections_that_come_at_once_each_get_their_own_answer,
    subscriptions_are_capped_and_die_with_their_messages,
    the_sweep_takes_small_steps_and_spares_the_living,
);

async fn subscribed(store: &Store, uaid: Uaid) -> (Connection, Subscription) {
    let connection = store.create_device(uaid, None, None, NOW).await.unwrap();
    let token = store.subscribe(connection.device, Uuid::nil(), None, 1, NOW).await.unwrap().unwrap().token;
    (connection, store.endpoint(token).await.unwrap().unwrap())
}

fn message(body: &[u8]) -> Message {
    let (id, body) = (MessageId::new(NOW), body.to_vec().into());
    Message { id, urgency: Urgency::Normal, topic: None, ttl_secs: 60, headers: None, body }
}

async fn stored(store: &Store, to: &Subscription, message: &Message, cap: i64, now: Millis) -> bool {
    matches!(store.enqueue(to, message.clone(), cap, now).await.unwrap(), Enqueued::Stored(_))
}

async fn bodies(store: &Store, fetch: Fetch, now: Millis) -> Vec<Vec<u8>> {
    store.fetch(fetch, now).await.unwrap().unwrap().messages.into_iter().map(|waiting| waiting.body).collect()
}

async fn messages_keep_their_bytes_and_order_until_their_own_device_settles_them(store: &Store) {
    let ((connection, to), (stranger, _)) =
        (subscribed(store, Uuid::new_v4()).await, subscribed(store, Uuid::new_v4()).await);
    let headers = Some(CryptoHeaders { encoding: Some("aes128gcm".into()), ..Default::default() });
    let sent =
        [Message { headers, ..message(b"\0\xff'") }, Message { urgency: Urgency::Low, ..message(b"") }, message(b"12")];
    for message in &sent {
        assert!(stored(store, &to, message, 9, NOW).await);
    }
    let settlement = vec![Settlement { id: sent[0].id, received: true }];
    store.settle(stranger.device, settlement.clone()).await.unwrap();
    let fetched = waiting(store, connection, NOW).await;
    assert!(fetched.iter().map(|it| (it.id, &it.body[..], &it.headers)).eq(sent.iter().map(|it| (
        it.id,
        &it.body[..],
        &it.headers
    ))));
    store.settle(connection.device, settlement).await.unwrap();
    assert_eq!(bodies(store, Fetch { min_urgency: Urgency::Normal, ..from_start(connection) }, NOW).await, [b"12"]);
    let held = store.fetch(Fetch { min_urgency: Urgency::High, ..from_start(connection) }, NOW).await.unwrap().unwrap();
    assert_eq!((held.messages, held.cursor), (vec![], fetched[2].sequence));
    assert!(waiting(store, connection, NOW + 60 * SECOND).await.is_empty());
}

async fn every_way_out_of_the_backlog_gives_its_place_back(store: &Store) {
    let (connection, to) = subscribed(store, Uuid::new_v4()).await;
    let fits = async |message: &Message, now| stored(store, &to, message, 1, now).await;
    let on_topic = || Message { topic: Some("t".into()), ..message(b"") };
    let (settled, cancelled) = (message(b""), message(b""));
    assert!(fits(&settled, NOW).await && !fits(&cancelled, NOW).await);
    store.settle(connection.device, vec![Settlement { id: settled.id, received: false }]).await.unwrap();
    assert!(fits(&cancelled, NOW).await);
    store.cancel(cancelled.id).await.unwrap();
    assert!(fits(&on_topic(), NOW).await && fits(&on_topic(), NOW).await && !fits(&message(b""), NOW).await);
    assert!(stored(store, &to, &on_topic(), 0, NOW).await, "a replacement is taken even over the cap");
    assert!(fits(&message(b""), NOW + DAY).await);
    sweep(store, NOW + 2 * DAY).await;
    assert!(fits(&message(b""), NOW).await && !fits(&message(b""), NOW).await);
}

async fn a_cursor_misses_nothing_that_concurrent_senders_add(store: &Store) {
    let (connection, to) = subscribed(store, Uuid::new_v4()).await;
    let finished = std::cell::Cell::new(false);
    let send = async {
        let outcomes = join_all((0..300).map(async |_| stored(store, &to, &message(b""), 200, NOW).await)).await;
        finished.set(true);
        outcomes.into_iter().filter(|stored| *stored).count()
    };
    let follow = async {
        let (mut fetch, mut count) = (from_start(connection), 0);
        loop {
            let was_finished = finished.get();
            let page = store.fetch(fetch, NOW).await.unwrap().unwrap();
            (fetch.after, count) = (page.cursor, count + page.messages.len());
            if was_finished {
                return count;
            }
        }
    };
    assert_eq!(tokio::join!(send, follow), (200, 200));
}

async fn a_new_connection_supersedes_the_old_and_its_node_is_told(store: &Store) {
    let uaid = Uuid::new_v4();
    let (_, to) = subscribed(store, uaid).await;
    let old = store.connect(uaid, Some(-7), NOW).await.unwrap().unwrap().connection;
    assert!(stored(store, &to, &Message { ttl_secs: 0, ..message(b"fleeting") }, 9, NOW).await);
    assert_eq!((store.take_wakes(-7).await.unwrap(), waiting(store, old, NOW).await.len()), (vec![old.device], 1));
    let new = store.connect(uaid, Some(8), NOW).await.unwrap().unwrap();
    assert_eq!((new.previous.node, store.take_wakes(-7).await.unwrap()), (Some(-7), vec![old.device]));
    assert_eq!(store.fetch(from_start(old), NOW).await, Ok(None));
    assert!(waiting(store, new.connection, NOW).await.is_empty());
    for (leaving, node) in [(old, Some(8)), (new.connection, None)] {
        store.disconnect(leaving).await.unwrap();
        assert_eq!(
            store.enqueue(&to, message(b""), 9, NOW).await,
            Ok(Enqueued::Stored(Wake { device: old.device, node }))
        );
    }
    assert_eq!(store.connect(Uuid::new_v4(), None, NOW).await, Ok(None));
}

/// Three for each device, and one for nobody, so that a batch has some of each.
async fn connections_that_come_at_once_each_get_their_own_answer(store: &Store) {
    let (app, uaids) = (super::new_app(store, "a").await, [(); 20].map(|()| Uuid::new_v4()));
    let mut devices = Vec::new();
    for (place, uaid) in uaids.into_iter().enumerate() {
        let (connection, to) = subscribed(store, uaid).await;
        if place % 2 == 0 {
            store.subscribe_to_app(connection.device, Uuid::max(), (app.id, None), 9, NOW).await.unwrap().unwrap();
        }
        assert!(stored(store, &to, &Message { body: uaid.to_string().into(), ..message(b"") }, 9, NOW).await);
        devices.push(to);
    }
    let dial = async |uaid| {
        let tries = [(uaid, 1), (Uuid::new_v4(), 1), (uaid, 2), (uaid, 3)];
        let mut answers = join_all(tries.map(|(uaid, node)| store.connect(uaid, Some(node), NOW))).await;
        assert_eq!(answers.remove(1), Ok(None));
        let mut answers: Vec<_> = answers.into_iter().map(|it| it.unwrap().unwrap()).zip(1..).collect();
        answers.sort_by_key(|(it, _)| it.connection.number);
        answers
    };
    let check = async |(place, answers): (usize, Vec<(wakeline_server::store::Connected, i64)>)| {
        let [(first, first_node), (second, second_node), (last, last_node)] = &answers[..] else { panic!() };
        assert_eq!([first, second, last].map(|it| it.connection.number), [2, 3, 4]);
        assert_eq!([first, second, last].map(|it| it.previous.node), [None, Some(*first_node), Some(*second_node)]);
        assert_eq!(last.apps, if place % 2 == 0 { vec![app.id] } else { vec![] });
        assert_eq!(store.fetch(from_start(second.connection), NOW).await, Ok(None));
        assert_eq!(bodies(store, from_start(last.connection), NOW).await, [uaids[place].to_string().as_bytes()]);
        let leaves = place % 3 == 0;
        let leaving = [first, second, last].into_iter().take(2 + usize::from(leaves));
        assert!(join_all(leaving.map(|it| store.disconnect(it.connection))).await.iter().all(Result::is_ok));
        let wake = Wake { device: devices[place].device, node: (!leaves).then_some(*last_node) };
        assert_eq!(store.enqueue(&devices[place], message(b""), 9, NOW).await, Ok(Enqueued::Stored(wake)));
    };
    join_all(join_all(uaids.map(&dial)).await.into_iter().enumerate().map(&check)).await;
}

async fn subscriptions_are_capped_and_die_with_their_messages(store: &Store) {
    let (connection, first) = subscribed(store, Uuid::new_v4()).await;
    let subscribe = async |channel, key| store.subscribe(connection.device, channel, key, 1, NOW).await.unwrap();
    assert!(stored(store, &first, &message(b"kept"), 9, NOW).await);
    assert_eq!(subscribe(Uuid::max(), None).await, Err(SubscribeRefusal::TooMany));
    let keyed = subscribe(Uuid::nil(), Some(VapidKey([4; 65]))).await.unwrap();
    assert_eq!(
        (keyed.replaced, store.enqueue(&first, message(b""), 9, NOW).await),
        (Some(first.token), Ok(Enqueued::Gone))
    );
    assert_eq!(bodies(store, from_start(connection), NOW).await, [b"kept"]);
    assert_eq!(store.unsubscribe(connection.device, Uuid::nil()).await, Ok(Some(keyed.token)));
    subscribe(Uuid::nil(), None).await.unwrap();
    assert!(waiting(store, connection, NOW).await.is_empty());
}

async fn the_sweep_takes_small_steps_and_spares_the_living(store: &Store) {
    let ((_, away), (connection, present)) =
        (subscribed(store, Uuid::new_v4()).await, subscribed(store, Uuid::new_v4()).await);
    join_all((0..501).map(async |_| stored(store, &away, &message(b""), 999, NOW).await)).await;
    assert_eq!((sweep(store, NOW).await, sweep(store, NOW + 59 * DAY).await), (1, 2));
    let later = NOW + 61 * DAY;
    store.mark_seen(vec![connection.device], later - 59 * DAY).await.unwrap();
    assert!(stored(store, &present, &message(b"fresh"), 9, later).await);
    sweep(store, later).await;
    assert_eq!(store.endpoint(away.token).await, Ok(None));
    assert_eq!(bodies(store, from_start(connection), later).await, [b"fresh"]);
}
