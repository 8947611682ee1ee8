use super::*;
use wakeline_protocol::invitation::access_key;

on_every_store!(an_invitation_is_taken_once_and_only_in_time);

async fn an_invitation_is_taken_once_and_only_in_time(store: &Store) {
    let (key, secret) = store.add_key("phone", NOW).await.unwrap().unwrap();
    let code = store.invite(key.id, NOW + 1).await.unwrap().unwrap().code;
    let key_of = async |secret, now| store.key_of(&access_key(code.expose(), secret), now).await.unwrap();
    assert_eq!(key_of(0, NOW + 1).await, None);
    let racers = futures_util::future::join_all((0..8).map(|secret| key_of(secret % 4, NOW))).await;
    let winner = racers.iter().position(Option::is_some).unwrap() as u128;
    assert_eq!(racers.iter().flatten().count(), 2, "one phone, on both its attempts");
    assert_eq!(key_of(winner, NOW + DAY).await, Some(key.id));

    store.remove_key(key.id, NOW).await.unwrap();
    assert_eq!((key_of(winner, NOW).await, store.key_of(secret.expose(), NOW).await.unwrap()), (None, None));
    assert_eq!(store.invite(key.id, NOW).await.unwrap().err(), Some(KeyRefusal::Unknown));
}
