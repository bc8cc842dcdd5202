//! Titles, which Thai writes joined to the first name.

/// Each is stored in its first spelling.
const TITLES: [&str; 33] = [
    "นาย",
    "นาง",
    "นางสาว|น.ส.|นส.|น.ส",
    "เด็กชาย|ด.ช.",
    "เด็กหญิง|ด.ญ.",
    "นายแพทย์|นพ.|น.พ.",
    "แพทย์หญิง|พญ.|พ.ญ.",
    "ทันตแพทย์|ทพ.",
    "ทันตแพทย์หญิง|ทพญ.",
    "เภสัชกร|ภก.",
    "เภสัชกรหญิง|ภญ.",
    "นายสัตวแพทย์|น.สพ.",
    "สัตวแพทย์หญิง|สพ.ญ.",
    "ดร.",
    "ผศ.|ผู้ช่วยศาสตราจารย์",
    "รศ.|รองศาสตราจารย์",
    "ศ.|ศาสตราจารย์",
    "ว่าที่ร้อยตรี|ว่าที่ ร.ต.|ว่าที่ร.ต.",
    "ว่าที่ร้อยตรีหญิง|ว่าที่ ร.ต.หญิง|ว่าที่ร.ต.หญิง",
    "ร.ต.อ.",
    "ร.ต.ท.",
    "พ.ต.ท.",
    "พ.ต.อ.",
    "จ.ส.อ.",
    "พ.อ.",
    "ร.อ.",
    "ม.ล.|หม่อมหลวง",
    "ม.ร.ว.|หม่อมราชวงศ์",
    "Mr.|Mr ",
    "Mrs.|Mrs ",
    "Ms.|Ms ",
    "Miss|Miss.",
    "Dr.|Dr ",
];

/// The longest title that `text` begins with, and what follows it.
fn leading(text: &str) -> Option<(&'static str, &str)> {
    let spellings =
        TITLES.iter().flat_map(|all| all.split('|').map(|one| (all.split('|').next().unwrap_or(one), one)));
    let fitting = spellings.filter_map(|(title, spelling)| {
        let (start, rest) = text.split_at_checked(spelling.len())?;
        // No name begins with a vowel that follows or sits on a consonant, and Missy is no Miss.
        let continues = rest.starts_with(|c| matches!(c, '\u{e30}'..='\u{e3a}' | '\u{e47}'..='\u{e4e}'))
            || (spelling == "Miss" && !rest.starts_with(' '));
        (start.eq_ignore_ascii_case(spelling) && !continues).then_some((title, rest))
    });
    fitting.min_by_key(|(_, rest)| rest.len())
}

/// Titles stack, as in `ผศ.ดร.`, but a word such as `นาง` ends the stack: in `นางสาวนางนวล` the rest is the name.
pub fn split_title(name: &str) -> (String, &str) {
    let (mut titles, mut rest) = (String::new(), name);
    while let Some((title, after)) = leading(rest).filter(|(_, after)| after.chars().count() > 1) {
        titles.push_str(title);
        rest = after.trim_start_matches([' ', '.']);
        if !title.ends_with('.') {
            break;
        }
    }
    (titles, rest)
}

/// No Thai name has a full stop in it, and none is one of these words.
pub fn begins_with_unknown_title(name: &str) -> bool {
    let (first, rest) = name.split_once(' ').unwrap_or((name, ""));
    let is_abbreviated = first.contains('.')
        && (!first.is_ascii() || (first.ends_with('.') && first.len() > 3 && !rest.is_empty()));
    is_abbreviated
        || (!rest.is_empty() && ["หญิง", "คุณ", "นส", "ว่าที่", "พลเอก", "พันเอก", "ร้อยเอก"].contains(&first))
}

/// A title cell in its stored spelling. One that is not known stays as it is.
pub fn title(cell: &str) -> String {
    let followed = format!("{cell} ..");
    match split_title(&followed) {
        (titles, "") => titles,
        _ => cell.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_title_goes_and_a_name_that_begins_like_one_stays() {
        for (name, titles, rest) in [
            ("นางสาวทดลอง", "นางสาว", "ทดลอง"),
            ("น.ส. ทดลอง", "นางสาว", "ทดลอง"),
            ("นางสาวิตรี", "นาง", "สาวิตรี"),
            ("ผศ.ดร.นพ.สมมติ", "ผศ.ดร.นายแพทย์", "สมมติ"),
            ("นางสาวนางนวล", "นางสาว", "นางนวล"),
            ("นายิกา", "", "นายิกา"),
            ("MR. John", "Mr.", "John"),
            ("Missy", "", "Missy"),
            ("Drew", "", "Drew"),
        ] {
            assert_eq!(split_title(name), (titles.to_owned(), rest));
        }
        assert_eq!(["น.ส.", "mr", "ผศ. ดร.", "พลเอก"].map(title), ["นางสาว", "Mr.", "ผศ.ดร.", "พลเอก"]);
    }
}
