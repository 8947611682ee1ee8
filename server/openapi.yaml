openapi: 3.1.0
info:
  title: Wakeline
  version: 0.1.0
  description: Every HTTP route of `wakeline serve`. Limits are the defaults, and lengths are in bytes of UTF-8.
servers:
  - {url: ., description: "The server's public URL, where this file is"}
tags:
  - {name: Web Push, description: "RFC 8030 and RFC 8292, with autopush's errors"}
  - {name: Matrix, description: The push gateway for this server's own endpoints}
  - {name: Devices, description: "The WebSocket, and registration for FCM and APNs"}
  - {name: UPA, description: "The Unified Push Alliance's L1 interface, and its counts"}
  - {name: Relay, description: "UPA registrations of phones that use another push service"}
  - name: STPush
    description: >-
      Campaigns. A body is a JSON object, or a form in which arrays and objects are JSON text.
      `sign` is MD5(urlencode(method + URL + the sorted `name=value` pairs + secret_key)).
  - {name: Operations}
  - {name: Console, description: Pages for a browser. They exist only when the server has an admin password.}

paths:
  /wpush/v1/{token}: {$ref: "#/components/pathItems/Endpoint"}
  /wpush/v2/{token}: {$ref: "#/components/pathItems/Endpoint"}
  /wpush/{token}: {$ref: "#/components/pathItems/Endpoint"}
  /m/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {$ref: "#/components/schemas/Token"}}
    delete:
      tags: [Web Push]
      summary: Cancel a waiting message, at the Location that its push returned
      responses:
        "204": {description: It is no longer waiting.}
        default: {$ref: "#/components/responses/Error"}
    options:
      tags: [Web Push]
      summary: CORS preflight
      responses:
        "204": {description: Any origin is allowed.}
        default: {$ref: "#/components/responses/Error"}

  /_matrix/push/v1/notify:
    get:
      tags: [Matrix]
      summary: Discover the gateway
      responses:
        "200":
          description: It is here.
          content:
            application/json:
              schema: {const: {unifiedpush: {gateway: matrix}}}
    post:
      tags: [Matrix]
      summary: Pass an event to the endpoints that are its devices' push keys
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [notification]
              properties:
                notification:
                  type: object
                  required: [devices]
                  properties:
                    event_id: {type: string, description: A pusher that has been given this event is not given it again.}
                    prio: {enum: [high, low]}
                    content: {type: object, description: Left out when the event is too large for a push.}
                    devices:
                      type: array
                      maxItems: 100
                      items: {type: object, required: [pushkey], properties: {pushkey: {type: string}}}
      responses:
        "200":
          description: Accepted for every push key but the dead or foreign ones.
          content:
            application/json:
              schema:
                type: object
                required: [rejected]
                properties: {rejected: {$ref: "#/components/schemas/Strings"}}
        default: {$ref: "#/components/responses/Error"}

  /:
    get:
      tags: [Devices]
      summary: Open a device's WebSocket, which speaks autopush's protocol
      security: &accessKey [{}, {accessKey: []}, {accessKeyAsPassword: []}, {accessKeyInQuery: []}]
      responses:
        "101": {description: The socket is open; send `hello`.}
        "200": {description: A page for a browser., content: {text/html: {}}}
        "426": {description: The request was not a WebSocket upgrade., content: {text/plain: {}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/{type}/{app_id}/registration:
    parameters:
      - &type {name: type, in: path, required: true, schema: {enum: [fcm, gcm, apns, webpush]}}
      - &appId
        name: app_id
        in: path
        required: true
        description: The `app` of one of the server's `--fcm` or `--apns` settings. Anything, for `webpush`.
        schema: {type: string, minLength: 1}
    post:
      tags: [Devices]
      summary: Register a device, with its first subscription
      security: *accessKey
      requestBody:
        content:
          application/json:
            schema:
              allOf: [{$ref: "#/components/schemas/Route"}, {$ref: "#/components/schemas/NewSubscription"}]
      responses:
        "200":
          description: The secret is given this once.
          content:
            application/json:
              schema:
                allOf: [{$ref: "#/components/schemas/Subscription"}]
                required: [uaid, secret]
                properties: {uaid: {$ref: "#/components/schemas/Uuid"}, secret: {type: string}}
        default: {$ref: "#/components/responses/Error"}
  /v1/{type}/{app_id}/registration/{uaid}:
    parameters:
      - *type
      - *appId
      - &uaid {name: uaid, in: path, required: true, schema: {$ref: "#/components/schemas/Uuid"}}
    get:
      tags: [Devices]
      summary: List the device's subscriptions
      security: [{deviceSecret: []}]
      responses:
        "200":
          description: Oldest first.
          content:
            application/json:
              schema:
                type: object
                required: [uaid, channelIDs]
                properties:
                  uaid: {$ref: "#/components/schemas/Uuid"}
                  channelIDs: {type: array, items: {$ref: "#/components/schemas/Uuid"}}
        default: {$ref: "#/components/responses/Error"}
    put:
      tags: [Devices]
      summary: Replace the device's token, keeping its endpoints
      security: [{deviceSecret: []}]
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/Route"}}}
      responses: &done
        "200": {description: Done., content: {application/json: {schema: {const: {}}}}}
        default: {$ref: "#/components/responses/Error"}
    delete:
      tags: [Devices]
      summary: Remove the device with its subscriptions
      security: [{deviceSecret: []}]
      responses: *done
  /v1/{type}/{app_id}/registration/{uaid}/subscription:
    parameters: [*type, *appId, *uaid]
    post:
      tags: [Devices]
      summary: Add a subscription
      security: [{deviceSecret: []}]
      requestBody:
        content: {application/json: {schema: {$ref: "#/components/schemas/NewSubscription"}}}
      responses:
        "200":
          description: The same channel and key give the same endpoint.
          content: {application/json: {schema: {$ref: "#/components/schemas/Subscription"}}}
        default: {$ref: "#/components/responses/Error"}
  /v1/{type}/{app_id}/registration/{uaid}/subscription/{channel_id}:
    parameters:
      - *type
      - *appId
      - *uaid
      - {name: channel_id, in: path, required: true, schema: {$ref: "#/components/schemas/Uuid"}}
    delete:
      tags: [Devices]
      summary: Remove a subscription
      security: [{deviceSecret: []}]
      responses: *done

  /v1/L1/auth:
    post:
      tags: [UPA]
      summary: Get an access token
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [grant_type, app_id, app_secret, timestamp]
              properties:
                grant_type: {const: client_credentials}
                app_id: {type: string, minLength: 1, maxLength: 24}
                app_secret: {type: string, minLength: 1, maxLength: 128}
                timestamp: {type: [integer, string], minimum: 0, pattern: "^[0-9]{1,19}$"}
      responses:
        "200":
          description: A token if `result` is "0". On this route alone, `result` is a string.
          content:
            application/json:
              schema:
                allOf: [{$ref: "#/components/schemas/UpaReply"}]
                properties: {result: {type: string}, access_token: {type: string}, expires_in: {type: integer}}
        default: {$ref: "#/components/responses/UpaError"}
  /v1/L1/send:
    post:
      tags: [UPA]
      summary: Send a notification, or without one, a pass-through message
      security: [{upaToken: []}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              description: The texts of `notification`, `notification_channel` and `option` may total 4096 bytes.
              required: [registration_tokens, ttl, original_source_name, original_source_ip]
              properties:
                registration_tokens: {type: array, minItems: 1, maxItems: 100, items: {type: string, maxLength: 256}}
                ttl: {type: [integer, string], minimum: 0, maximum: 1209600, pattern: "^[0-9]{1,7}$"}
                original_source_name: {type: string, minLength: 1, maxLength: 128}
                original_source_ip: {type: string, anyOf: [{format: ipv4}, {format: ipv6}]}
                notification_channel: {type: string, maxLength: 64}
                option: {$ref: "#/components/schemas/StringMap"}
                notification:
                  type: object
                  required: [title, content]
                  properties:
                    title: {type: string, minLength: 1, maxLength: 128}
                    content: {type: string, minLength: 1, maxLength: 256}
                    click_action: {type: object, properties: {url: {type: string}, intent: {type: string}}}
      responses:
        "200":
          description: Accepted if `result` is 0, for the tokens that are in neither list.
          content:
            application/json:
              schema:
                allOf: [{$ref: "#/components/schemas/UpaReply"}]
                properties:
                  result: {type: integer}
                  message_id: {type: string}
                  invalid_tokens: {$ref: "#/components/schemas/Strings"}
                  throttled_tokens: {$ref: "#/components/schemas/Strings"}
        default: {$ref: "#/components/responses/UpaError"}
  /v1/L1/stats/app:
    get:
      tags: [UPA]
      summary: The app's counts of messages and users
      security: [{upaToken: []}]
      parameters:
        - {name: day, in: query, description: "In UTC; today if absent.", schema: {type: string, format: date}}
      responses:
        "200":
          description: The counts, if `result` is 0.
          content:
            application/json:
              schema:
                allOf: [{$ref: "#/components/schemas/Funnel"}]
                properties:
                  retained_users: {type: integer}
                  active_users: {type: integer}
                  day_active_users: {type: integer}
        default: {$ref: "#/components/responses/UpaError"}
  /v1/L1/stats/messages/{message_id}:
    get:
      tags: [UPA]
      summary: How far one send got
      security: [{upaToken: []}]
      parameters:
        - {name: message_id, in: path, required: true, schema: {type: string, pattern: "^[0-9]+$"}}
      responses:
        "200":
          description: The counts.
          content:
            application/json:
              schema: {allOf: [{$ref: "#/components/schemas/Funnel"}], properties: {message_id: {type: string}}}
        default: {$ref: "#/components/responses/UpaError"}

  /v1/relay/apps/{app_id}:
    get:
      tags: [Relay]
      summary: The VAPID key that the app's endpoints must be made for
      parameters:
        - {name: app_id, in: path, required: true, schema: {type: string, pattern: "^[0-9a-f]{16}$"}}
      responses:
        "200":
          description: The key.
          content:
            application/json:
              schema: {type: object, required: [vapid], properties: {vapid: {type: string, pattern: "^[A-Za-z0-9_-]{87}$"}}}
        default: &relayError {$ref: "#/components/responses/RelayError"}
  /v1/relay/register:
    post:
      tags: [Relay]
      summary: Offer a Web Push endpoint, or set the user of one that is confirmed
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf: &relaySecret [{$ref: "#/components/schemas/RelaySecret"}]
              required: [app_id, package, endpoint, p256dh, auth]
              properties:
                app_id: {type: string}
                package: {type: string}
                endpoint: {type: string, maxLength: 1000, description: "HTTPS, at a public address."}
                p256dh: {type: string, description: An uncompressed P-256 point in base64url.}
                auth: {type: string, description: 16 bytes in base64url.}
                app_key: {type: [string, "null"]}
                certificates: {type: array, maxItems: 64, items: {type: string, description: SHA-256 in hex.}}
                user_id: {oneOf: [{$ref: "#/components/schemas/Name"}, {type: "null"}]}
      responses:
        "200": &relayToken
          description: The endpoint is confirmed.
          content:
            application/json:
              schema: {type: object, required: [token], properties: {token: {$ref: "#/components/schemas/Token"}}}
        "202": {description: The push service has accepted a challenge., content: &empty {application/json: {schema: {type: object}}}}
        default: *relayError
  /v1/relay/confirm:
    post:
      tags: [Relay]
      summary: Answer a challenge
      requestBody:
        required: true
        content: {application/json: {schema: {allOf: *relaySecret, required: [code], properties: {code: {type: string}}}}}
      responses: {"200": *relayToken, default: *relayError}
  /v1/relay/reports:
    post:
      tags: [Relay]
      summary: Count messages as received, shown or clicked
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf: *relaySecret
              required: [reports]
              properties:
                reports:
                  type: array
                  maxItems: 100
                  items:
                    type: object
                    required: [message_id, event]
                    properties: {message_id: {type: string}, event: {enum: [received, shown, clicked]}}
      responses: &relayDone {"200": {description: Done., content: *empty}, default: *relayError}
  /v1/relay/unregister:
    post:
      tags: [Relay]
      summary: End a registration, if there is one
      requestBody: {required: true, content: {application/json: {schema: {allOf: *relaySecret}}}}
      responses: *relayDone

  /v1/push:
    post:
      tags: [STPush]
      summary: Publish a campaign
      requestBody:
        required: true
        content:
          application/json: &campaign
            schema: {allOf: [{$ref: "#/components/schemas/Signed"}, {$ref: "#/components/schemas/Campaign"}]}
          application/x-www-form-urlencoded: *campaign
      responses: &campaignId
        "200":
          description: Done.
          content:
            application/json:
              schema:
                type: object
                required: [request_id, msg_id]
                properties: {request_id: {type: integer}, msg_id: {type: integer}}
        default: {$ref: "#/components/responses/StpushError"}
  /v1/update:
    post:
      tags: [STPush]
      summary: Replace a campaign
      requestBody:
        required: true
        content:
          application/json: &update
            schema: {allOf: [{$ref: "#/components/schemas/SignedId"}, {$ref: "#/components/schemas/Campaign"}]}
          application/x-www-form-urlencoded: *update
      responses: *campaignId
  /v1/remove:
    post:
      tags: [STPush]
      summary: Withdraw a campaign
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: "#/components/schemas/SignedId"}}
          application/x-www-form-urlencoded: {schema: {$ref: "#/components/schemas/SignedId"}}
      responses: *campaignId
  /v1/tags:
    post:
      tags: [STPush]
      summary: Change a user's tags
      requestBody:
        required: true
        content:
          application/json: &tags
            schema:
              allOf: [{$ref: "#/components/schemas/Signed"}]
              required: [user_id]
              properties:
                user_id: {$ref: "#/components/schemas/Name"}
                add: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Name"}}
                remove: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/Name"}}
          application/x-www-form-urlencoded: *tags
      responses:
        "200":
          description: The tags that the user now has.
          content:
            application/json:
              schema:
                type: object
                required: [request_id, user_id, tags]
                properties:
                  request_id: {type: integer}
                  user_id: {type: string}
                  tags: {$ref: "#/components/schemas/Strings"}
        default: {$ref: "#/components/responses/StpushError"}
  /v1/stat:
    get:
      tags: [STPush]
      summary: Read a campaign and its number of receivers
      parameters:
        - &apikey {name: apikey, in: query, required: true, schema: {type: string}}
        - {name: msg_id, in: query, required: true, schema: {type: integer}}
        - {name: sign, in: query, required: true, schema: {type: string}}
      responses:
        "200":
          description: The campaign.
          content:
            application/json:
              schema:
                allOf: [{$ref: "#/components/schemas/Campaign"}]
                required: [request_id, msg_id, current_receiver_num]
                properties: {request_id: {type: integer}, msg_id: {type: integer}, current_receiver_num: {type: integer}}
        default: {$ref: "#/components/responses/StpushError"}
  /v1/fetch:
    get:
      tags: [STPush]
      summary: Take the oldest campaign that this device has not had
      description: Needs `device_id` or `user_id`. Any other parameter is an attribute, as in `extra`.
      parameters:
        - *apikey
        - {name: device_id, in: query, schema: {$ref: "#/components/schemas/Name"}}
        - {name: user_id, in: query, schema: {$ref: "#/components/schemas/Name"}}
        - {name: platform, in: query, schema: {$ref: "#/components/schemas/Name"}}
        - name: extra
          in: query
          description: Attributes that a campaign's `extras` must match.
          content: {application/json: {schema: {$ref: "#/components/schemas/StringMap"}}}
      responses:
        "200":
          description: One campaign, or `request_id` alone.
          content:
            application/json:
              schema:
                type: object
                required: [request_id]
                properties:
                  request_id: {type: integer}
                  msg_id: {type: string}
                  msg_type: {type: integer}
                  msg_content: {type: string}
        default: {$ref: "#/components/responses/StpushError"}

  /health: &health
    get:
      tags: [Operations]
      summary: Whether a write reaches the store
      responses:
        "200": {description: It does., content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
        "503": {description: It fails., content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
  /__heartbeat__: *health
  /status:
    get:
      tags: [Operations]
      summary: Whether the process serves
      responses:
        "200": {description: It does., content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}}
  /__lbheartbeat__:
    get:
      tags: [Operations]
      summary: Whether the process serves, with no body
      responses:
        "200": {description: It does.}
  /__version__:
    get:
      tags: [Operations]
      summary: The release
      responses:
        "200":
          description: Its name and version.
          content:
            application/json:
              schema: {required: [name, version], properties: {name: {const: wakeline}, version: {type: string}}}
  /metrics:
    servers:
      - url: http://{address}
        variables: {address: {default: "127.0.0.1:9090", description: The value of `--metrics-listen`}}
    get:
      tags: [Operations]
      summary: Prometheus metrics, on their own address only
      responses:
        "200": {description: This node's counters., content: {text/plain: {}}}
  /openapi.yaml:
    get:
      tags: [Operations]
      summary: This description
      responses:
        "200": {description: OpenAPI 3.1., content: {application/yaml: {}}}

  /console: &overview
    get:
      tags: [Console]
      summary: The overview
      security: &admin [{consoleSession: []}]
      parameters: [&range {name: range, in: query, description: The charts' span of time., schema: {type: string}}]
      responses: &page
        "200": {description: The page., content: {text/html: {}}}
        "303": {description: "On to the next page, or with no session, to the login form."}
        default:
          description: 403 a bad `csrf`, or a form with no session; 404 no such page; 410 an expired campaign; 422 a bad field; 429 or 503 try again.
          content: {text/html: {}, application/json: {}}
  /console/: *overview
  /console/style.css:
    get: {tags: [Console], summary: The style sheet, responses: {"200": {description: CSS., content: {text/css: {}}}}}
  /console/icon.svg:
    get: {tags: [Console], summary: The icon, responses: {"200": {description: SVG., content: {image/svg+xml: {}}}}}
  /console/login:
    get:
      tags: [Console]
      summary: The login form
      parameters: [{name: back, in: query, description: The page to go on to., schema: &text {type: string}}]
      responses: *page
    post:
      tags: [Console]
      summary: Log in
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema: {allOf: &form [{$ref: "#/components/schemas/Form"}], properties: {password: *text, back: *text}}
      responses: *page
  /console/logout:
    post:
      tags: [Console]
      summary: Log out
      security: *admin
      requestBody: &confirm {required: true, content: {application/x-www-form-urlencoded: {schema: {allOf: *form}}}}
      responses: *page
  /console/look:
    post:
      tags: [Console]
      summary: Choose the language, theme and time zone
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              allOf: *form
              properties:
                language: {enum: [en, zh]}
                theme: {enum: [auto, light, dark]}
                zone: &zone {type: integer, minimum: -720, maximum: 840, description: Minutes east of UTC.}
                back: *text
      responses: *page
  /console/phones:
    parameters: &paged [&from {name: from, in: query, description: The id of the first row to list., schema: {type: integer}}]
    get: {tags: [Console], summary: The keys with their phones' sums, security: *admin, responses: *page}
  /console/phones/all:
    parameters: *paged
    get: {tags: [Console], summary: Every phone, security: *admin, responses: *page}
  /console/phones/new:
    get: {tags: [Console], summary: The form for a new key, security: *admin, responses: *page}
    post:
      tags: [Console]
      summary: Create a key and an invitation to it
      security: *admin
      requestBody:
        required: true
        content: {application/x-www-form-urlencoded: {schema: {allOf: *form, required: [name], properties: {name: {type: string}}}}}
      responses: *page
  /console/phones/{key}:
    parameters: [&key {name: key, in: path, required: true, description: Its number., schema: {type: integer}}, *from]
    get: {tags: [Console], summary: A key's phones, security: *admin, responses: *page}
  /console/phones/{key}/invite:
    parameters: [*key]
    get: {tags: [Console], summary: Ask before replacing a key's invitation, security: *admin, responses: *page}
    post:
      tags: [Console]
      summary: Make a new invitation to a key
      security: *admin
      requestBody: &confirmation {required: true, content: {application/x-www-form-urlencoded: {schema: {allOf: *form}}}}
      responses: *page
  /console/phones/{key}/remove:
    parameters: [*key]
    get: {tags: [Console], summary: Ask before removing a key, security: *admin, responses: *page}
    post: {tags: [Console], summary: Remove a key, security: *admin, requestBody: *confirmation, responses: *page}
  /console/apps:
    parameters: *paged
    get: {tags: [Console], summary: The apps, security: *admin, responses: *page}
  /console/apps/new:
    get: {tags: [Console], summary: The form for a new app, security: *admin, responses: *page}
    post:
      tags: [Console]
      summary: Create an app
      security: *admin
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              allOf: *form
              required: [name, package]
              properties:
                name: {$ref: "#/components/schemas/Name"}
                package: {type: string, pattern: "^[a-zA-Z][a-zA-Z0-9_]*(\\.[a-zA-Z][a-zA-Z0-9_]*)+$"}
                certificate: {type: string, description: A SHA-256 fingerprint.}
      responses: *page
  /console/apps/{app}:
    parameters: &app [&appParameter {name: app, in: path, required: true, description: Its app_id., schema: *text}]
    get:
      tags: [Console]
      summary: An app and its messages
      security: *admin
      parameters: [*range, {name: from, in: query, description: The newest message to list., schema: {type: integer}}]
      responses: *page
  /console/apps/{app}/remove:
    parameters: *app
    get: {tags: [Console], summary: Ask before removing an app, security: *admin, responses: *page}
    post:
      tags: [Console]
      summary: Remove an app
      security: *admin
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema: {allOf: *form, required: [name], properties: {name: {type: string, description: "Its name, to confirm."}}}
      responses: *page
  /console/apps/{app}/keys:
    parameters: *app
    get: {tags: [Console], summary: An app's keys, security: *admin, responses: *page}
  /console/apps/{app}/rotate:
    parameters: *app
    get: {tags: [Console], summary: Ask before replacing an app's secrets, security: *admin, responses: *page}
    post:
      tags: [Console]
      summary: Replace an app's secrets
      security: *admin
      requestBody:
        required: true
        content: {application/x-www-form-urlencoded: {schema: {allOf: *form, properties: {generation: *text}}}}
      responses: *page
  /console/apps/{app}/relay:
    parameters: *app
    get: {tags: [Console], summary: Ask before turning an app's relay on or off, security: *admin, responses: *page}
    post:
      tags: [Console]
      summary: Turn an app's relay on or off
      security: *admin
      requestBody:
        required: true
        content: {application/x-www-form-urlencoded: {schema: {allOf: *form, properties: {relay: {enum: ["on", "off"]}}}}}
      responses: *page
  /console/apps/{app}/test:
    parameters: *app
    get: {tags: [Console], summary: The form for a test notification, security: *admin, responses: *page}
    post:
      tags: [Console]
      summary: Send a test notification
      security: *admin
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              allOf: *form
              required: [recipient, title, content]
              properties:
                recipient: {type: string, description: A token or a user id.}
                title: {type: string, minLength: 1, maxLength: 128}
                content: {type: string, minLength: 1, maxLength: 256}
                url: {type: string, format: uri, maxLength: 2048}
      responses: *page
  /console/apps/{app}/campaign:
    parameters: *app
    get: {tags: [Console], summary: The form for a new campaign, security: *admin, responses: *page}
    post:
      tags: [Console]
      summary: Publish a campaign
      security: *admin
      requestBody: &campaignForm
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              allOf: *form
              required: [msg_content, platform, audience, valid_time, expires_time]
              properties:
                msg_content: {type: string, minLength: 1, maxLength: 4096}
                platform: {type: string, description: Names between commas.}
                audience: {enum: [all, some]}
                audience.user_id: &lines {type: string, description: One on each line.}
                audience.tag: *lines
                audience.tag_and: *lines
                valid_time: &time {type: string, pattern: "^[0-9]{4}-[01][0-9]-[0-3][0-9]T[0-2][0-9]:[0-5][0-9](:[0-5][0-9])?$"}
                expires_time: *time
                shown_in: *zone
                receiver_num: {type: integer, minimum: 1}
                extras: {type: string, description: NAME=VALUE on each line.}
              examples:
                - {csrf: "", msg_content: Hello, platform: android, audience: all, valid_time: "2030-01-01T00:00", expires_time: "2099-01-01T00:00"}
      responses: *page
  /console/apps/{app}/messages/{id}:
    parameters: &message [*appParameter, {name: id, in: path, required: true, schema: {type: integer}}]
    get: {tags: [Console], summary: A message or campaign with its counts, security: *admin, responses: *page}
  /console/apps/{app}/messages/{id}/edit:
    parameters: *message
    get: {tags: [Console], summary: The form to change a campaign, security: *admin, responses: *page}
    post: {tags: [Console], summary: Change a campaign, security: *admin, requestBody: *campaignForm, responses: *page}
  /console/apps/{app}/messages/{id}/withdraw:
    parameters: *message
    get: {tags: [Console], summary: Ask before withdrawing a campaign, security: *admin, responses: *page}
    post: {tags: [Console], summary: Withdraw a campaign, security: *admin, requestBody: *confirm, responses: *page}

components:
  pathItems:
    Endpoint:
      description: An endpoint, as a device was given it. `v2` marks one that is restricted to a VAPID key.
      parameters:
        - {name: token, in: path, required: true, schema: {$ref: "#/components/schemas/Token"}}
      post: &push
        tags: [Web Push]
        summary: Send a message
        security: [{}, {vapid: []}]
        parameters:
          - name: TTL
            in: header
            description: Seconds to keep it; 0 means now or never. Without the header, it is kept for a day.
            schema: {type: integer, minimum: 0}
          - {name: Urgency, in: header, schema: {enum: [very-low, low, normal, high], default: normal}}
          - name: Topic
            in: header
            description: Replaces a waiting message of the same topic.
            schema: {type: string, pattern: "^[A-Za-z0-9_-]{1,32}$"}
          - {name: Content-Encoding, in: header, schema: {enum: [aes128gcm, aesgcm]}}
          - name: Encryption
            in: header
            description: For aesgcm, `salt=BASE64URL`.
            schema: {type: string, maxLength: 1024, pattern: "^[ -~]*$", examples: [salt=AAECAw]}
          - name: Crypto-Key
            in: header
            description: For aesgcm, `dh=BASE64URL`. For the WebPush and Bearer schemes, `p256ecdsa=KEY`.
            schema: {type: string, maxLength: 1024, pattern: "^[ -~]*$", examples: [dh=BAUG]}
        requestBody:
          description: At most 4096 bytes, passed on as they are. An empty body is a wake-up.
          content: {application/octet-stream: {schema: {type: string, format: binary}}}
        responses:
          "201":
            description: The message is on disk, acknowledged by the device, or accepted by FCM or APNs.
            headers:
              Location: {required: true, description: Where to cancel it., schema: {type: string, format: uri}}
              TTL: {required: true, description: "The TTL granted, or 0 if none was asked.", schema: {type: integer}}
          default: {$ref: "#/components/responses/Error"}
      put: *push
      get:
        tags: [Web Push]
        summary: UnifiedPush's discovery
        responses:
          "200":
            description: The endpoint is alive.
            content: {application/json: {schema: {const: {unifiedpush: {version: 1}}}}}
          default: {$ref: "#/components/responses/Error"}
      options:
        tags: [Web Push]
        summary: CORS preflight
        responses:
          "204": {description: Any origin is allowed.}
          default: {$ref: "#/components/responses/Error"}

  securitySchemes:
    vapid: {type: http, scheme: vapid, description: "`vapid t=JWT, k=KEY`, or the older WebPush and Bearer forms."}
    accessKey: {type: http, scheme: bearer, description: Needed when the server has `--access-key`.}
    accessKeyAsPassword: {type: http, scheme: basic}
    accessKeyInQuery: {type: apiKey, in: query, name: access_key}
    deviceSecret: {type: http, scheme: bearer, description: The `secret` of the device's registration.}
    consoleSession: {type: apiKey, in: cookie, name: wakeline_session}
    upaToken: {type: http, scheme: bearer, description: "From `/v1/L1/auth`, with or without `Bearer`."}

  responses:
    Error:
      description: >-
        400 a bad header or body; 401 a bad credential; 404 or 410 no such endpoint or device; 413 too large;
        429 or 503 try again after Retry-After; 502 FCM or APNs failed.
      headers: &retry
        Retry-After: {description: Seconds., schema: {type: integer}}
      content:
        application/json:
          schema:
            type: object
            required: [code, errno, error, message, more_info]
            properties:
              code: {type: integer, description: The status.}
              errno:
                enum: [102, 103, 104, 106, 108, 109, 110, 111, 113, 114, 201, 301, 302, 303, 304, 305, 901, 902, 903, null]
              error: {type: string}
              message: {type: string, description: The cause.}
              more_info: {type: string, format: uri}
    UpaError:
      description: 404 no such message; 405 a bad access token; 503 try again after Retry-After.
      headers: *retry
      content:
        application/json:
          schema: {allOf: [{$ref: "#/components/schemas/UpaReply"}], required: [error, error_description]}
    RelayError:
      description: >-
        400 or 413 a bad request or endpoint; 403 no relay, or a wrong package, key or code; 404 an unknown app or secret;
        429, 502 or 503 try again.
      headers: *retry
      content:
        application/json:
          schema:
            type: object
            required: [result, reason]
            properties: {result: {enum: [101, 103, 106, 107, 108, 109, 110]}, reason: {type: string}}
    StpushError:
      description: >-
        400 a bad parameter; 401 a bad apikey or sign; 404 no such campaign; 410 it has expired; 413 too large;
        429 or 503 try again.
      headers: *retry
      content:
        application/json:
          schema:
            type: object
            required: [request_id, err_code, err_msg]
            properties: {request_id: {type: integer}, err_code: {type: integer}, err_msg: {type: string}}

  schemas:
    Token: {type: string, pattern: "^[A-Za-z0-9_-]{27}$", description: 160 bits in base64url.}
    Uuid: {type: string, format: uuid}
    Strings: {type: array, items: {type: string}}
    StringMap: {type: object, additionalProperties: {type: string}}
    Name: {type: string, minLength: 1, maxLength: 128}
    Route:
      type: object
      properties:
        token:
          type: string
          pattern: "^[!-~]{8,4096}$"
          description: The device's token from FCM, or in hexadecimal from APNs. Required, but for `webpush`.
        aps: {type: [object, string], description: "For APNs: the `aps` of each push, at most 1024 bytes of JSON."}
    NewSubscription:
      type: object
      properties:
        channelID: {$ref: "#/components/schemas/Uuid"}
        key: {type: [string, "null"], pattern: "^B[A-P][A-Za-z0-9_-]{85}=?$", description: The only VAPID key that may send.}
    Subscription:
      type: object
      required: [channelID, endpoint]
      properties: {channelID: {$ref: "#/components/schemas/Uuid"}, endpoint: {type: string, format: uri}}
    UpaReply:
      type: object
      required: [result, desc]
      properties:
        result: {type: [integer, string], description: 0 for success.}
        desc: {type: string}
        error: {type: string}
        error_description: {type: string}
    Funnel:
      allOf: [{$ref: "#/components/schemas/UpaReply"}]
      properties:
        accepted: {type: integer}
        valid: {type: integer}
        sent_online: {type: integer}
        sent_offline: {type: integer}
        sent: {type: integer}
        received: {type: integer}
        shown: {type: integer}
        clicked: {type: integer}
    RelaySecret:
      type: object
      required: [secret]
      properties:
        secret: {type: string, description: "32 random bytes in base64url, made once for each installation."}
    Signed:
      type: object
      required: [apikey, sign]
      properties: {apikey: {type: string}, sign: {type: string}}
    SignedId:
      allOf: [{$ref: "#/components/schemas/Signed"}]
      required: [msg_id]
      properties: {msg_id: {type: [integer, string], pattern: "^[0-9]+$"}}
    Campaign:
      type: object
      required: [msg_type, msg_content, platform, audience, valid_time, expires_time]
      properties:
        msg_type: {const: 1}
        msg_content: {type: string, minLength: 1, maxLength: 4096}
        platform: {type: array, minItems: 1, maxItems: 16, items: {$ref: "#/components/schemas/Name"}}
        audience:
          oneOf:
            - const: all
            - type: object
              minProperties: 1
              additionalProperties: false
              properties:
                user_id: {type: array, minItems: 1, maxItems: 1000, items: {$ref: "#/components/schemas/Name"}}
                tag: {type: array, minItems: 1, maxItems: 100, items: {$ref: "#/components/schemas/Name"}}
                tag_and: {type: array, minItems: 1, maxItems: 100, items: {$ref: "#/components/schemas/Name"}}
        valid_time: {type: integer, minimum: 0, maximum: 253402300799, description: Unix time.}
        expires_time: {type: integer, minimum: 1, maximum: 253402300799, description: After `valid_time`.}
        receiver_num: {type: integer, minimum: 1, description: The most devices that may get it.}
        extras:
          type: object
          maxProperties: 32
          additionalProperties: {$ref: "#/components/schemas/Name"}
          description: Attributes that a fetching device must have. Also spelled `extra`.
    Form:
      type: object
      required: [csrf]
      properties: {csrf: {type: string, description: From the hidden field of the page's form.}}
    Status:
      type: object
      required: [status, version]
      properties: {status: {enum: [OK, ERROR]}, version: {type: string}, connections: {type: integer}}
