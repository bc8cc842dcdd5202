//! Each target reads one input and panics if a property fails. Its seeds are in `seeds/NAME`.

mod certificate;
mod certificate_name;
mod claim_name;
mod gateway_path;
mod json_weight;
mod logo;
mod parameters;
mod password_hash;
mod pattern;
mod realm_file;
mod redirect;
mod staff_list;
mod workbook;

use crate::model::Time;

const NOW: Time = Time::from_timestamp(1_800_000_000, 0).unwrap();

pub fn run(name: &str, input: &[u8]) {
    match name {
        "certificate" => certificate::check(input),
        "certificate-name" => on_lines(input, certificate_name::check),
        "claim-name" => on_lines(input, claim_name::check),
        "gateway-path" => on_lines(input, gateway_path::check),
        "json-weight" => json_weight::check(input),
        "logo" => logo::check(input),
        "parameters" => parameters::check(input),
        "password-hash" => on_lines(input, password_hash::check),
        "pattern" => on_lines(input, pattern::check),
        "realm-file" => realm_file::check(input),
        "redirect" => on_lines(input, redirect::check),
        "staff-list" => staff_list::check(input),
        "workbook" => on_lines(input, workbook::check),
        "workbook-ods" => on_lines(input, workbook::check_ods),
        "workbook-xls" => workbook::check_xls(input),
        _ => panic!("FUZZ_TARGET names no target: {name:?}"),
    }
}

/// Gives a target that takes several texts a line for each. The last has the rest of the input.
fn on_lines<const N: usize>(input: &[u8], check: fn([&str; N])) {
    let Ok(text) = str::from_utf8(input) else { return };
    let mut lines = text.strip_suffix('\n').unwrap_or(text).splitn(N, '\n');
    check(std::array::from_fn(|_| lines.next().unwrap_or_default()));
}
