use super::{Process, free_port, run, wakeline};
use serde_json::Value;
use tempfile::TempDir;

/// A `wakeline serve` process with a data folder of its own.
pub struct Server {
    pub process: Process,
    /// Where it listens, with no closing slash.
    pub url: String,
    args: Vec<String>,
    folder: TempDir,
}

impl Server {
    pub async fn start(extra_args: &[&str]) -> Self {
        let (folder, address) = (TempDir::new().unwrap(), format!("127.0.0.1:{}", free_port()));
        let args = [&["serve", "--listen", &address, "--data", folder.path().to_str().unwrap()], extra_args].concat();
        let args: Vec<String> = args.into_iter().map(Into::into).collect();
        let (process, url) = launch(&args).await;
        Self { process, url, args, folder }
    }

    /// Kills it with SIGKILL if it still runs, and starts it on the same port and data.
    pub async fn restart(&mut self) {
        self.process.kill();
        (self.process, _) = launch(&self.args).await;
    }

    /// The same, with these flags in place of its others.
    pub async fn restart_with(&mut self, extra_args: &[&str]) {
        self.args.splice(5.., extra_args.iter().map(ToString::to_string));
        self.restart().await;
    }

    /// Returns what `key add` prints.
    pub fn add_key(&self, name: &str) -> Value {
        serde_json::from_str(&self.command(&["key", "add", name, "--json"]).unwrap()).unwrap()
    }

    /// Kills it and empties its data folder.
    pub fn wipe(&mut self) {
        self.process.kill();
        std::fs::remove_dir_all(&self.folder).and_then(|()| std::fs::create_dir(&self.folder)).unwrap();
    }

    pub fn data(&self) -> &str {
        self.folder.path().to_str().unwrap()
    }

    /// Counts the rows of a table in its SQLite database.
    pub fn rows(&self, table: &str) -> i64 {
        let database = rusqlite::Connection::open(self.folder.path().join("server.db")).unwrap();
        database.query_row(&format!("SELECT COUNT(*) FROM {table}"), [], |row| row.get(0)).unwrap()
    }

    pub fn at(&self, path: &str) -> String {
        format!("{}{path}", self.url)
    }

    /// Runs another command on this server's store.
    pub fn command(&self, args: &[&str]) -> Result<String, String> {
        let database_flags = self.args.iter().filter(|arg| arg.starts_with("--database"));
        run(wakeline(args).args(["--data", self.data()]).args(database_flags))
    }

    /// Like [`Self::add_app`], with the relay on.
    pub fn add_relaying_app(&self, name: &str) -> Value {
        self.add_app_with(name, &["--relay"])
    }

    /// Returns the credentials. The package is `com.example.NAME`.
    pub fn add_app(&self, name: &str) -> Value {
        self.add_app_with(name, &[])
    }

    fn add_app_with(&self, name: &str, flags: &[&str]) -> Value {
        let package = format!("com.example.{name}");
        let args = [&["app", "add", name, "--package", &package, "--json"], flags].concat();
        serde_json::from_str(&self.command(&args).unwrap()).unwrap()
    }
}

async fn launch(args: &[String]) -> (Process, String) {
    let mut process = Process::spawn(wakeline(&[]).args(args));
    let line = process.line().await.expect("the server did not start");
    (process, line.strip_prefix("listening on ").unwrap().to_owned())
}
