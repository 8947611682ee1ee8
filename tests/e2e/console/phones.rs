use super::*;

#[tokio::test]
async fn a_key_is_made_shown_once_listed_with_its_phone_and_removed() {
    let server = Server::start(&[&ON[..], &["--require-key"]].concat()).await;
    let mut browser = Browser::logged_in(&server).await;
    let made = browser.post("/phones/new", &[("name", HOSTILE)]).await;
    assert_eq!(browser.post("/phones/new", &[("name", HOSTILE)]).await.status, 422);
    let link = made.between(r#"id="invitation" href=""#, '"').unwrap().replace("&amp;", "&");
    let mut phone = Listener::start_at(&link, &[]);
    let endpoint = phone.endpoint().await;
    assert!(browser.get("/phones/1").await.html.contains("Connected"));
    phone.process.kill();
    push(&endpoint, "waiting").await;
    for path in ["/phones", "/phones/1", "/phones/all"] {
        let counts = r#"data-name="Subscriptions">1</td><td class="" data-name="Backlog">1<"#;
        eventually("the backlog shows", async || browser.get(path).await.html.contains(counts)).await;
        let html = browser.get(path).await.html;
        assert!(html.contains("Last seen 20") && !html.contains("<script") && !html.contains(made.text_of("key")));
    }

    let bearer = format!("Bearer {}", made.text_of("key"));
    let mut device = Device::dial(&server.url, &[("authorization", &bearer)]).await.unwrap().greet(json!({})).await;
    let mut stranger = Browser::open(server.at("/console")).await;
    assert_eq!(stranger.post("/phones/1/invite", &[]).await.leads_to(), "/login?back=/phones/1/invite");
    assert!(browser.post("/phones/1/invite", &[]).await.html.contains("invitation=wli_"));
    assert_eq!(browser.post("/phones/1/remove", &[]).await.leads_to(), "/phones");
    assert_eq!((device.close_code().await, browser.get("/phones/1").await.status), (4003, 404));
}

#[tokio::test]
async fn each_list_comes_in_pages() {
    let server = Server::start(&ON).await;
    let mut browser = Browser::logged_in(&server).await;
    for number in 1..=27 {
        let name = format!("name{number}");
        browser.post("/phones/new", &[("name", &name)]).await;
        browser.post("/apps/new", &[("name", &name), ("package", "a.b")]).await;
        Device::offline(&server).await;
    }
    for (path, row) in [("/phones", ">name"), ("/apps", ">name"), ("/phones/all", ">Device ")] {
        let (first, last) = (browser.get(path).await.html, browser.get(&format!("{path}?from=26")).await.html);
        assert_eq!([&first, &last].map(|page| page.matches(row).count()), [25, 2], "{path}");
        assert!(first.contains(&format!("{path}?from=26\">Next page")) && !last.contains("Next page"), "{path}");
    }
}
