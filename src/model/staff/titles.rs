//! Titles and ranks, which Thai writes joined to the first name, and often several at once.

use std::collections::HashMap;
use std::sync::LazyLock;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Only an abbreviation can follow it: in `นางสาวนางนวล` the rest is the name.
    Closing,
    Stacking,
    /// It may be someone's first name too, as `พลเอก` is.
    Rank,
    /// A title only with a space after it, since names begin the same way.
    Apart,
    /// It ends the title before it.
    Ending,
    /// The same, and names begin that way.
    EndingApart,
}

/// Each is stored in its first spelling. An abbreviation may lack all of its full stops but one.
const TITLES: [(Kind, &str); 6] = [
    (Kind::Closing, "นาย, นาง, นางสาว|น.ส.|น.ส, เด็กชาย|ด.ช., เด็กหญิง|ด.ญ."),
    (
        Kind::Stacking,
        "นายแพทย์|น.พ., แพทย์หญิง|พ.ญ., ทันตแพทย์|ท.พ., ทันตแพทย์หญิง|ท.พ.ญ., เภสัชกร|ภ.ก., เภสัชกรหญิง|ภ.ญ.|ภ.ก.ญ., \
         นายสัตวแพทย์|น.สพ., สัตวแพทย์หญิง|สพ.ญ., สัตวแพทย์, พว.|พยาบาลวิชาชีพ, ทนพ.|เทคนิคการแพทย์, \
         ทนพญ.|เทคนิคการแพทย์หญิง, กภ.|นักกายภาพบำบัด, กบ.|นักกิจกรรมบำบัด, พท.ป.|แพทย์แผนไทยประยุกต์, พท.ภ., พท.ว., \
         พท.|แพทย์แผนไทย, พจ.|แพทย์จีน, ดร.|ดอกเตอร์|ด็อกเตอร์, ผศ.|ผู้ช่วยศาสตราจารย์, รศ.|รองศาสตราจารย์, ศ.|ศาสตราจารย์, \
         อ.|อาจารย์, ว่าที่, ม.ล.|หม่อมหลวง, ม.ร.ว.|หม่อมราชวงศ์, ม.จ.|หม่อมเจ้า, คุณหญิง, ท่านผู้หญิง, พระมหา, พระครู, \
         สามเณร, แม่ชี, ด.ต., จ.ส.ต., พลฯ, นรต., นนร., Mr., Mrs., Ms., Dr., Prof., Assoc., Asst., Pol., Gen., Col., Maj., \
         Capt., Lt., Sgt., Cpl., Adm., Cdr.",
    ),
    (Kind::Rank, "ดาบตำรวจ, นายดาบตำรวจ, จ่าสิบตำรวจ, พลตำรวจ, พลทหาร"),
    (
        Kind::Apart,
        "คุณ, ครู, คุณครู, หมอ, พระ, นางสาว|นส, Mr.|Mr, Mrs.|Mrs, Ms.|Ms, Miss|Miss., Dr.|Dr, Prof.|Prof|Professor, Acting, Sub",
    ),
    (Kind::Ending, "หญิง|ญ., คลินิก|คลีนิก"),
    (Kind::EndingApart, "พิเศษ, เกียรติคุณ, กิตติคุณ, กิตติเมธี, หญิง|ญ"),
];

/// The ranks of the army, the navy, the air force, the police and the volunteer corps. Each has three grades.
const RANKS: &str = "พล พัน ร้อย จ่าสิบ สิบ พลเรือ นาวา เรือ พันจ่า จ่า พลอากาศ นาวาอากาศ เรืออากาศ พันจ่าอากาศ จ่าอากาศ \
                     พลตำรวจ พันตำรวจ ร้อยตำรวจ สิบตำรวจ นายกอง นายหมวด นายหมู่";
const SHORT_RANKS: &str = "พล. พ. ร. จ.ส. ส. พล.ร. น. พ.จ. จ. พล.อ. พ.อ. พล.ต. พ.ต. ร.ต. ส.ต.";

/// How the names of jobs and their grades begin.
const JOBS: &str = "พยาบาล|นักวิชาการ|นักจัดการ|นักวิเคราะห์|นักทรัพยากร|นักเทคนิค|เจ้าพนักงาน|เจ้าหน้าที่|พนักงาน|ผู้อำนวยการ|\
                    รองผู้|ผู้ช่วย|ผู้กำกับ|ผู้บังคับ|ผู้จัดการ|หัวหน้า|สารวัตร|ปลัด|อธิบดี|เลขานุการ|นิติกร|นายช่าง|ลูกจ้าง|ชำนาญการ|\
                    ชำนาญงาน|ปฏิบัติการ|ปฏิบัติงาน|เชี่ยวชาญ|รักษาการ|ตำแหน่ง|นายแพทย์|ทันตแพทย์|เภสัชกร|ครูผู้|ผอ.|รอง ผอ|หน.";

struct Spelling {
    text: String,
    title: String,
    kind: Kind,
}

/// By their first letters.
static SPELLINGS: LazyLock<HashMap<char, Vec<Spelling>>> = LazyLock::new(|| {
    let graded = |stems: &'static str, grades: [&'static str; 3], kind| {
        stems.split(' ').flat_map(move |stem| grades.map(|grade| (kind, format!("{stem}{grade}"))))
    };
    let ranks = graded(RANKS, ["เอก", "โท", "ตรี"], Kind::Rank).chain(graded(
        SHORT_RANKS,
        ["อ.", "ท.", "ต."],
        Kind::Stacking,
    ));
    let listed = TITLES.iter().flat_map(|(kind, list)| list.split(", ").map(|own| (*kind, own.to_owned())));
    let mut index: HashMap<char, Vec<Spelling>> = HashMap::new();
    for (kind, all) in listed.chain(ranks) {
        for text in all.split('|') {
            let (first, title) =
                (text.chars().next().unwrap_or_default(), all.split('|').next().unwrap_or(text));
            let spelling = Spelling { text: text.to_owned(), title: title.to_owned(), kind };
            index.entry(first.to_ascii_lowercase()).or_default().push(spelling);
        }
    }
    index
});

impl Spelling {
    /// What follows it, if `text` begins with it.
    fn rest_of<'t>(&self, text: &'t str) -> Option<&'t str> {
        let mut rest = text;
        for part in self.text.split_inclusive('.') {
            let letters = part.trim_end_matches('.');
            let start;
            (start, rest) = rest.trim_start_matches(' ').split_at_checked(letters.len())?;
            start.eq_ignore_ascii_case(letters).then_some(())?;
            rest = if letters == part { rest } else { rest.strip_prefix('.').unwrap_or(rest) };
        }
        let taken = &text[..text.len() - rest.len()];
        let is_apart = rest.starts_with([' ', '.']) || taken.ends_with('.');
        // No name begins with a vowel that follows or sits on a consonant.
        let continues = rest.starts_with(|c| matches!(c, '\u{e30}'..='\u{e3a}' | '\u{e47}'..='\u{e4e}'));
        let fits = match self.kind {
            _ if self.text.contains('.') => taken.contains('.') && (is_apart || !self.text.ends_with('.')),
            Kind::Apart => is_apart,
            Kind::EndingApart => is_apart || leading(rest, Some(Kind::Ending)).is_some(),
            _ => true,
        };
        (fits && !continues).then_some(rest)
    }

    fn may_follow(&self, before: Option<Kind>) -> bool {
        let is_ending = matches!(self.kind, Kind::Ending | Kind::EndingApart);
        match before {
            Some(Kind::Closing) => !is_ending && self.text.contains('.'),
            Some(Kind::Stacking | Kind::Rank) => true,
            _ => !is_ending,
        }
    }
}

/// The longest title that `text` begins with, and what follows it. Of two as long, the one that is spelt exactly.
fn leading(text: &str, before: Option<Kind>) -> Option<(&'static Spelling, &str)> {
    let own = SPELLINGS
        .get(&text.chars().next()?.to_ascii_lowercase())?
        .iter()
        .filter(|own| own.may_follow(before));
    let fitting =
        own.filter_map(|own| Some((own, own.rest_of(text)?))).filter(|(_, rest)| rest.chars().count() > 1);
    fitting.min_by_key(|(own, rest)| (rest.len(), !text.starts_with(&own.text)))
}

pub struct Split<'t> {
    pub title: String,
    pub rest: &'t str,
    /// The last word of the title could be a first name.
    pub could_be_name: bool,
}

pub fn split(name: &str) -> Split<'_> {
    let (mut found, mut before) = (Split { title: String::new(), rest: name, could_be_name: false }, None);
    while let Some((own, rest)) = leading(found.rest, before) {
        // The one rank that civilians commonly hold is stored in full.
        let title = if found.title.ends_with("ว่าที่") && own.title == "ร.ต." {
            "ร้อยตรี"
        } else {
            &own.title
        };
        found.title +=
            &if title.is_ascii() && before.is_some() { format!(" {title}") } else { title.to_owned() };
        found.could_be_name = rest.starts_with(' ')
            && !own.text.is_ascii()
            && !matches!(own.kind, Kind::Closing | Kind::Stacking);
        (found.rest, before) = (rest.trim_start_matches([' ', '.']), Some(own.kind));
    }
    found
}

/// A title cell in its stored spelling, if it is known.
pub fn spelt(cell: &str) -> Option<String> {
    let followed = format!("{} ..", cell.replace(['(', ')'], " ").trim());
    let found = split(&followed);
    found.rest.is_empty().then_some(found.title)
}

/// Under a heading that may as well be over jobs, where a nurse's or a doctor's name in full is one.
pub fn is_title(cell: &str) -> bool {
    spelt(cell).is_some() && !is_job(cell) && !["อาจารย์", "ครู", "Professor"].contains(&cell)
}

pub fn is_ending(remark: &str) -> bool {
    ["พิเศษ", "หญิง", "ญ"].contains(&remark)
}

pub fn is_job(text: &str) -> bool {
    JOBS.split('|').any(|word| text.starts_with(word))
}

/// A rank takes the place of `นาย` or `นาง`, and goes before any other title.
pub fn with_rank(title: Option<String>, rank: Option<String>) -> Option<String> {
    match (title, rank) {
        (Some(title), Some(rank)) if !["นาย", "นาง", "นางสาว", &rank].contains(&&*title) => {
            Some(rank + &title)
        }
        (title, rank) => rank.or(title),
    }
}

/// No Thai name has a full stop in it. `คุณ` before a consonant is as often a title as part of a name.
pub fn begins_with_unknown(name: &str, is_whole: bool, has_title: bool) -> bool {
    let (first, rest) = name.split_once(' ').unwrap_or((name, ""));
    let is_abbreviated = first.contains('.')
        && (!first.is_ascii() || (first.ends_with('.') && first.len() > 3 && !rest.is_empty()));
    let has_spare_word = if is_whole { rest.contains(' ') } else { !rest.is_empty() };
    let is_rank_like =
        ["หญิง", "ตำรวจ", "นักเรียน", "นักศึกษา", "อาสา", "ท่าน", "ทนาย", "จ่า", "หมวด", "ผู้กอง", "ดาบ"]
            .iter()
            .any(|word| first == *word || (word.len() > 12 && first.contains(word)));
    let joined_to = |word: &&str| {
        first.strip_prefix(word).is_some_and(|rest| {
            rest.starts_with(|c| matches!(c, 'ก'..='ฮ' | 'เ'..='ไ')) && rest.chars().count() > 2
        })
    };
    is_abbreviated
        || (has_spare_word && (is_rank_like || is_job(first)))
        || (!has_title && ["คุณ", "ครู"].iter().any(joined_to))
        || (has_title && ["เกียรติคุณ", "กิตติคุณ"].iter().any(joined_to))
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
            ("นายพลเอก ทดลอง", "นาย", "พลเอก ทดลอง"),
            ("ว่าที่ ร.ต. หญิง มานี", "ว่าที่ร้อยตรีหญิง", "มานี"),
            ("ว่าที่ ร.ต.อ.มานะ", "ว่าที่ร.ต.อ.", "มานะ"),
            ("พตท.มานะ", "พ.ต.ท.", "มานะ"),
            ("พ.ท.มานะ", "พ.ท.", "มานะ"),
            ("ผศ.พิเศษศักดิ์", "ผศ.", "พิเศษศักดิ์"),
            ("Assoc. Prof. Dr. Mana", "Assoc. Prof. Dr.", "Mana"),
            ("พอ ใจดี", "", "พอ ใจดี"),
            ("คุณากร", "", "คุณากร"),
        ] {
            let found = split(name);
            assert_eq!((found.title.as_str(), found.rest), (titles, rest));
        }
        assert_eq!(
            ["น.ส.", "mr", "ผศ. ดร.", "พลเอก"].map(|own| spelt(own).unwrap()),
            ["นางสาว", "Mr.", "ผศ.ดร.", "พลเอก"]
        );
    }
}
