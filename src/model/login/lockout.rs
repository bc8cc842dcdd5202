//! How failed logins lead to locks. The arithmetic is Keycloak's.

use std::net::IpAddr;

use crate::model::people::lockout::{Failures, Strategy};
use crate::model::realm::settings::RealmSettings;
use crate::model::{Time, after};

/// The same form with the same answer within this time is a double click, not a second guess.
const REPEAT_SECONDS: i64 = 2;

#[derive(Clone)]
pub struct Guess {
    pub second_factor: bool,
    /// Of the form and all that was typed into it. A grant has none.
    pub fingerprint: Option<String>,
}

impl Failures {
    /// Second factors are counted in every realm, since six digits would not hold out otherwise.
    pub fn add(&mut self, settings: &RealmSettings, guess: Guess, address: IpAddr, now: Time) {
        let within = |seconds| self.last_at.is_some_and(|last| now <= after(last, seconds));
        if guess.fingerprint.is_some() && guess.fingerprint == self.last_fingerprint && within(REPEAT_SECONDS)
        {
            return;
        }
        let protected = settings.brute_force_protected;
        let ends_for_good = protected && settings.permanent_lockout;
        let never_waits = ends_for_good && settings.max_temporary_lockouts == 0;
        let is_quick =
            |last: Time| (now - last).num_milliseconds() < settings.quick_login_check_milli_seconds;
        let quick = protected && self.last_at.is_some_and(is_quick);
        if !never_waits && !within(settings.max_delta_time_seconds) {
            (self.count, self.lockouts) = (0, 0);
        }
        (self.last_at, self.last_address, self.last_fingerprint) =
            (Some(now), address.to_string(), guess.fingerprint);
        self.count += 1;
        self.of_second_factor += i64::from(guess.second_factor);

        let increments = match settings.brute_force_strategy {
            _ if never_waits => 0,
            Strategy::Multiple => self.count / settings.failure_factor,
            Strategy::Linear => (1 + self.count - settings.failure_factor).max(0),
        };
        let mut wait = settings.wait_increment_seconds.saturating_mul(increments);
        self.lockouts += i64::from(wait > 0);
        if wait == 0 && quick {
            wait = settings.minimum_quick_login_wait_seconds;
        }
        if wait > 0 {
            let wait = if never_waits { wait } else { wait.min(settings.max_failure_wait_seconds) };
            self.locked_until = Some(after(now, wait));
        }
        let used_up = if never_waits {
            self.count >= settings.failure_factor
        } else {
            self.lockouts > settings.max_temporary_lockouts
        };
        let factor_limit = Some(settings.max_secondary_auth_failures).filter(|limit| protected && *limit > 0);
        self.permanent =
            (ends_for_good && used_up) || factor_limit.is_some_and(|limit| self.of_second_factor > limit);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::people::lockout::sender;

    /// The wait after each of several failures that come an hour apart; -1 for a permanent lock.
    fn waits(count: i64, change: impl FnOnce(&mut RealmSettings)) -> Vec<i64> {
        let mut settings = RealmSettings {
            brute_force_protected: true,
            failure_factor: 2,
            max_failure_wait_seconds: 150,
            ..Default::default()
        };
        change(&mut settings);
        let mut failures = Failures::default();
        let fail = |n: i64| {
            let now = after(Time::UNIX_EPOCH, n * 3600);
            failures.add(
                &settings,
                Guess { second_factor: true, fingerprint: None },
                [192, 0, 2, 1].into(),
                now,
            );
            let wait = failures.locked_until.map_or(0, |end| (end - now).num_seconds().max(0));
            if failures.permanent { -1 } else { wait }
        };
        (0..count).map(fail).collect()
    }

    #[test]
    fn each_setting_shapes_the_waits_as_in_keycloak() {
        assert_eq!(waits(6, |_| {}), [0, 60, 60, 120, 120, 150]);
        assert_eq!(waits(4, |own| own.brute_force_strategy = Strategy::Linear), [0, 60, 120, 150]);
        assert_eq!(waits(3, |own| own.max_delta_time_seconds = 60), [0, 0, 0]);
        assert_eq!(waits(2, |own| own.permanent_lockout = true), [0, -1]);
        assert_eq!(
            waits(4, |own| (own.permanent_lockout, own.max_temporary_lockouts) = (true, 2)),
            [0, 60, 60, -1]
        );
        assert_eq!(waits(3, |own| own.max_secondary_auth_failures = 2), [0, 60, -1]);
    }

    #[test]
    fn one_ipv6_network_is_one_sender() {
        let of = |text: &str| sender(text.parse().unwrap());
        assert_eq!(of("2001:db8:0:1::1"), of("2001:db8:0:1:ffff::2"));
        assert_ne!(of("2001:db8:0:1::1"), of("2001:db8:0:2::1"));
    }
}
