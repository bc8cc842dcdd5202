//! Which addresses the server may connect to on a realm's behalf.

use std::net::{IpAddr, Ipv4Addr};

use ipnet::IpNet;
use serde::{Deserialize, Serialize};

/// Who chose the host.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Trust {
    /// A visitor to the sandbox, who may reach nothing unless the operator makes them a tenant.
    Visitor,
    /// A realm's own administrator, who must not see into the operator's network.
    #[default]
    Tenant,
    /// The operator, or an administrator of everything.
    Operator,
}

#[derive(Debug, PartialEq, Eq)]
enum Class {
    Public,
    Internal,
    /// Link-local, where clouds keep their credentials, and what is no single host's address.
    Special,
}

fn class(address: IpAddr) -> Class {
    match address.to_canonical() {
        IpAddr::V4(address) => match address.octets() {
            [0 | 224.., ..] | [169, 254, ..] | [192, 0, 0, _] | [100, 100, 100, 200] => Class::Special,
            [10 | 127, ..] | [172, 16..32, ..] | [192, 168, ..] | [100, 64..128, ..] | [198, 18 | 19, ..] => {
                Class::Internal
            }
            _ => Class::Public,
        },
        IpAddr::V6(address) => {
            let embedded = |high: u16, low: u16| {
                class(Ipv4Addr::from_bits(u32::from(high) << 16 | u32::from(low)).into())
            };
            match address.segments() {
                // NAT64 and 6to4 lead to the IPv4 address within.
                [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => embedded(high, low),
                [0xfd00, 0xec2, ..] => Class::Special,
                [0, 0, 0, 0, 0, 0, 0, 1] | [0xfc00..0xfe00, ..] => Class::Internal,
                [0x2000..0x4000, ..] => Class::Public,
                _ => Class::Special,
            }
        }
    }
}

/// `allowed` are the networks that the operator has opened to every realm.
pub fn permits(address: IpAddr, trust: Trust, allowed: &[IpNet]) -> bool {
    allowed.iter().any(|network| network.contains(&address.to_canonical()))
        || match class(address) {
            Class::Public => true,
            Class::Internal => trust == Trust::Operator,
            Class::Special => false,
        }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn addresses_fall_into_their_classes() {
        for (expected, addresses) in [
            (Class::Public, "203.0.113.9 172.32.0.1 100.128.0.1 2001:db8::1"),
            (Class::Internal, "127.0.0.2 10.1.2.3 172.31.0.1 192.168.0.1 100.64.0.1 ::1 fd12::1"),
            (Class::Special, "0.0.0.0 169.254.1.1 224.0.0.1 255.255.255.255 :: fe80::1 ff02::1 ::10.0.0.1"),
        ] {
            addresses
                .split(' ')
                .for_each(|address| assert_eq!(class(address.parse().unwrap()), expected, "{address}"));
        }
        let (inside, allowed) = ([10, 0, 0, 5].into(), ["10.0.0.0/24".parse().unwrap()]);
        assert!(permits(inside, Trust::Operator, &[]) && permits(inside, Trust::Tenant, &allowed));
        assert!(
            !permits(inside, Trust::Tenant, &[]) && !permits([169, 254, 1, 1].into(), Trust::Operator, &[])
        );
    }

    proptest! {
        #![proptest_config(crate::model::seeded())]

        #[test]
        fn wrapping_an_address_in_ipv6_does_not_change_its_class(first in prop::sample::select(vec![0u8, 10, 127, 169, 172, 192, 203]), rest: [u8; 3]) {
            let address = Ipv4Addr::new(first, rest[0], rest[1], rest[2]);
            for wrapped in [format!("::ffff:{address}"), format!("64:ff9b::{address}")] {
                prop_assert_eq!(class(wrapped.parse().unwrap()), class(address.into()));
            }
        }
    }
}
