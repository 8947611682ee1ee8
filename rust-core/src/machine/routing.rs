//! Which part takes each input, and what one part's news means for the others.

use super::dispatch::Intake;
use super::io::{Command, Event, Input};
use super::{Machine, link, registry};
use crate::store::Result;
use crate::{Cause, FailedStep, Problem, ServerSettings, Step};
use wakeline_protocol::{AckUpdate, Annex, ClientFrame, Notification, ServerFrame, Terms, codes};

impl Machine {
    pub(super) fn take(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Input(input) => self.take_input(input)?,
            Event::HandedOver { ticket, reached } => {
                self.awake.handed_over(self.cx.now.uptime, ticket, reached);
                self.dispatch.handed_over(&mut self.cx, ticket, reached)?;
                self.registry.handed_over(&mut self.cx, ticket, reached)?;
            }
            Event::MoveApp { package, distributor } => self.move_app(&package, &distributor)?,
            Event::Screen { on } => self.link.set_screen(&mut self.cx, on),
            Event::Battery { percent } => self.link.set_battery(percent),
            Event::SetSaving { percent } => self.cx.store.set_saving_percent(percent.min(100))?,
        }
        self.pass_on_news()
    }

    fn take_input(&mut self, input: Input) -> Result<()> {
        match input {
            Input::Command(command) => self.obey(command)?,
            Input::Socket(event) => {
                self.registry.heard_from_server(self.cx.now.uptime);
                self.link.socket_event(&mut self.cx, event)?;
            }
            Input::TestPush if self.tester.channel().is_some() => {}
            Input::TestPush => {
                self.tester.start(&mut self.cx);
                // People test when they doubt the link, so a dead one should be replaced as well as reported.
                self.link.prove(&mut self.cx);
            }
            Input::Posted(outcome) => self.tester.posted(&mut self.cx, outcome),
        }
        Ok(())
    }

    /// Does whatever has come due.
    pub(super) fn advance(&mut self) -> Result<()> {
        self.registry.tidy_if_due(&mut self.cx)?;
        let reply_overdue = self.registry.reply_overdue(self.cx.now.uptime);
        self.link.watch(&mut self.cx, reply_overdue);
        self.pass_on_news()?;
        self.tester.advance(&mut self.cx, self.link.device().obstacle(), self.link.offers_upa())?;
        self.registry.sync(&mut self.cx, self.tester.channel())?;
        self.registry.answer_overdue_waiters(&mut self.cx, self.link.device().is_surely_offline())?;
        self.pass_on_news()?;
        self.dispatch.hand_on(&mut self.cx)
    }

    fn obey(&mut self, command: Command) -> Result<()> {
        let Self { cx, link, registry, dispatch, .. } = self;
        match command {
            Command::Register(request) => registry.register(cx, request)?,
            Command::Unregister { caller, token } => registry.unregister(cx, &caller, token)?,
            Command::Upa(request) => registry.upa_request(cx, request)?,
            Command::SetPaused { package, paused } => registry.set_paused(cx, &package, paused)?,
            Command::RemoveApp { package } => registry.remove_app(cx, &package)?,
            Command::PackageRemoved { package } => registry.forget_app(cx, &package)?,
            Command::ReconcilePackages => registry.reconcile_packages(cx)?,
            Command::Acknowledge { caller, token, id } => {
                if let Some(registration) = dispatch.acknowledge(cx, &caller, token, id)? {
                    registry.app_answered(cx, registration)?;
                }
            }
            Command::UpaAcknowledge { caller, id } => dispatch.upa_acknowledge(cx, &caller, id)?,
            Command::NotificationPosted { id, shown } => dispatch.notification_posted(cx, &id, shown)?,
            Command::NotificationClicked { id } => dispatch.notification_clicked(cx, &id)?,
            Command::Reconnect => link.reconnect(cx),
            Command::SetNetwork(network) => link.set_network(cx, network)?,
            Command::SetPower(power) => link.set_power(power),
            Command::ScreenOn => link.screen_came_on(cx),
            Command::SetServer(settings) => self.set_server(settings)?,
            Command::Log(line) => cx.log(line),
        }
        Ok(())
    }

    fn set_server(&mut self, settings: ServerSettings) -> Result<()> {
        let Self { cx, link, tester, .. } = self;
        if cx.store.server()?.as_ref() != Some(&settings) {
            cx.store.set_server(&settings)?;
            cx.log("the server's settings changed");
            link.server_changed(cx);
            tester.interrupt(cx, Problem::new(Cause::ConnectionLost, "the server was changed").at(Step::Hello));
        }
        Ok(())
    }

    /// Every waiting message goes first: the app forgets all its tokens at the first UNREGISTERED.
    fn move_app(&mut self, package: &str, distributor: &str) -> Result<()> {
        let Self { cx, registry, dispatch, .. } = self;
        cx.log(format!("the user moved {package} to {distributor}"));
        let registrations = registry.movable(cx, package)?;
        registrations.iter().try_for_each(|registration| dispatch.hand_over_all(cx, registration))?;
        registrations.iter().for_each(|registration| registry.send_away(cx, registration, distributor.to_owned()));
        Ok(())
    }

    pub(super) fn pass_on_news(&mut self) -> Result<()> {
        for news in self.link.take_news() {
            match news {
                link::News::Greeted { uaid, upa, endpoint_prefix } => {
                    self.registry.connected(&mut self.cx, &uaid, upa, endpoint_prefix.as_deref())?
                }
                link::News::Frame(text) => self.frame(&text)?,
                link::News::Ended(failure) => self.link_ended(failure),
                link::News::Outage => self.registry.announce_outage(&mut self.cx)?,
            }
        }
        let Self { cx, link, dispatch, .. } = self;
        for news in self.registry.take_news() {
            match news {
                registry::News::Waiting => link.hurry(cx),
                registry::News::AppStarted(id) => dispatch.app_started(cx, id),
                registry::News::Address(registration) => dispatch.announce(cx, &registration),
                registry::News::PausedOrResumed(id) => dispatch.look_at(id),
                registry::News::Emptied(id) => dispatch.forget(id),
                registry::News::Ended(id) => dispatch.ended(id),
            }
        }
        Ok(())
    }

    /// Outside a transaction the link can only have ended.
    pub(super) fn pass_on_endings(&mut self) {
        for news in self.link.take_news() {
            if let link::News::Ended(failure) = news {
                self.link_ended(failure);
            }
        }
    }

    fn link_ended(&mut self, failure: Option<FailedStep>) {
        self.registry.disconnected();
        if let Some(failure) = failure {
            self.tester.interrupt(&mut self.cx, failure);
        }
    }

    fn frame(&mut self, text: &str) -> Result<()> {
        let Self { cx, registry, tester, .. } = self;
        match ServerFrame::parse(text) {
            Ok(ServerFrame::Notification(notification)) => {
                self.receive(notification, Annex::parse(text).terms.as_ref())
            }
            Ok(ServerFrame::Register { channel, status, endpoint }) if tester.channel() == Some(channel) => {
                tester.registered(cx, status, endpoint)
            }
            Ok(ServerFrame::Register { channel, status, endpoint }) => {
                registry.registered(cx, channel, status, endpoint, None)
            }
            Ok(ServerFrame::UpaRegister { channel, status, token, reason }) => {
                registry.registered(cx, channel, status, token.unwrap_or_default(), reason)
            }
            Ok(ServerFrame::Unregister { channel, status }) => registry.unregistered(cx, channel, status),
            Ok(ServerFrame::UpaReport(report)) => registry.reported(cx, &report),
            Ok(
                ServerFrame::Hello { .. } | ServerFrame::Broadcast { .. } | ServerFrame::Ping | ServerFrame::Unknown,
            ) => Ok(()),
            // The parser's own words could quote the frame.
            Err(_) => {
                cx.log("ignored a frame that could not be read");
                Ok(())
            }
        }
    }

    fn receive(&mut self, notification: Notification, terms: Option<&Terms>) -> Result<()> {
        let Self { cx, link, dispatch, tester, .. } = self;
        let intake =
            if tester.received(cx, &notification) { None } else { Some(dispatch.keep(cx, &notification, terms)?) };
        if intake == Some(Intake::Stored) {
            link.brought_message();
        }
        let code = if intake == Some(Intake::Dropped) { codes::ACK_NOT_DELIVERED } else { codes::ACK_DELIVERED };
        let Notification { channel, version, .. } = notification;
        cx.send(ClientFrame::Ack { updates: vec![AckUpdate { channel, version, code: Some(code) }] });
        Ok(())
    }
}
