//! The pages about people mask national IDs and other sensitive attributes, until someone asks to see them.

use super::prelude::*;
use crate::flows::admin::reads::Read;
use crate::model::people::national_id;
use crate::model::people::sensitive::Sensitive;

const REVEAL: &str = "reveal";
const AREAS: [&str; 6] = ["users", "groups", "roles", "sessions", "providers", "preview"];

struct Masker<'a> {
    sensitive: &'a Sensitive,
    /// Otherwise it only looks.
    hides: bool,
    has_found: bool,
}

impl Masker<'_> {
    fn text(&mut self, text: &mut String) {
        let masked = national_id::masked(text);
        self.has_found |= masked != *text;
        if self.hides {
            *text = masked;
        }
    }

    fn cell(&mut self, cell: &mut Cell) {
        match cell {
            Cell::Text(own) | Cell::Short(own) | Cell::Code(own) | Cell::Prose(own) => self.text(own),
            Cell::Link(own, _) | Cell::Badge(_, own) => self.text(own),
            Cell::Folded(first, second) | Cell::Noted(first, second) => {
                [first, second].into_iter().for_each(|own| self.text(own))
            }
            Cell::Bar(..) => {}
        }
    }

    fn editor(&mut self, editor: &mut Editor) {
        [&mut editor.subject, &mut editor.lead].into_iter().for_each(|own| self.text(own));
        let masked = editor.masked_source(self.sensitive);
        self.has_found |= masked.is_some();
        editor.masked = masked.filter(|_| self.hides);
    }

    fn page(&mut self, page: &mut Page) {
        [&mut page.title, &mut page.lead].into_iter().for_each(|own| self.text(own));
        page.actions.iter_mut().for_each(|own| self.editor(own));
        for card in &mut page.cards {
            card.actions.iter_mut().for_each(|own| self.editor(own));
            for part in &mut card.parts {
                match part {
                    Part::Table(table) => {
                        for (cells, editors) in &mut table.rows {
                            cells.iter_mut().for_each(|own| self.cell(own));
                            editors.iter_mut().for_each(|own| self.editor(own));
                        }
                    }
                    Part::Form(editor) => self.editor(editor),
                    Part::Facts(facts) => facts.iter_mut().for_each(|(_, own)| self.cell(own)),
                    Part::Code(_, own) | Part::FoldedCode(_, own) | Part::Text(own) | Part::Alert(own) => {
                        self.text(own)
                    }
                    _ => {}
                }
            }
        }
    }
}

pub async fn apply(cx: &Context<'_>, mut page: Page) -> Result<Page> {
    let step = |place: usize| cx.steps.get(place).map_or("", String::as_str);
    let Some(context) = cx.context.as_ref().filter(|_| AREAS.contains(&step(1)) || step(3) == "sessions")
    else {
        return Ok(page);
    };
    let mut masker = Masker {
        sensitive: &context.realm.policy.sensitive,
        hides: cx.asked(REVEAL).is_empty(),
        has_found: false,
    };
    masker.page(&mut page);
    if !masker.has_found {
        return Ok(page);
    } else if !masker.hides {
        let path = cx.steps[1..].join("/");
        context
            .read(move |admin| {
                admin.note_read(Read::Unmasked, path);
                Ok(())
            })
            .await?;
    }
    let (label, value) = if masker.hides { (cx.t.users.reveal, "1") } else { (cx.t.users.mask, "") };
    page.actions.push(Editor::button(label, "", "").leading_to(cx.here(&[(REVEAL, value)])));
    Ok(page)
}
