//! Numbers on the wire.

/// `code` in an `ack`. Every code settles the message; only this one (or none) counts as received.
pub const ACK_DELIVERED: u16 = 100;
/// The device dropped the message: its registration is gone or turned off.
pub const ACK_NOT_DELIVERED: u16 = 102;

/// `status` in a reply.
pub const STATUS_OK: u16 = 200;
pub const STATUS_BAD_REQUEST: u16 = 400;
/// The package, certificate or app key is not the app's.
pub const STATUS_FORBIDDEN: u16 = 403;
pub const STATUS_UNKNOWN_APP: u16 = 404;
/// The device has as many subscriptions as the server allows.
pub const STATUS_TOO_MANY: u16 = 429;
/// Worth trying again later: the store failed, or too many new devices came from this address.
pub const STATUS_SERVER_ERROR: u16 = 500;

/// WebSocket close code: a newer connection presented the same uaid.
pub const CLOSE_REPLACED: u16 = 4001;
/// WebSocket close code: the key that the connection was opened with has been removed.
pub const CLOSE_KEY_REMOVED: u16 = 4003;
/// WebSocket close code: stay away until the network changes. Sent for pinging too often.
pub const CLOSE_BACK_OFF: u16 = 4774;
