//! The console's words about clients.

use crate::i18n::{Text, texts};

texts! {
    pub struct Clients of Text {
        redirect_uris: ["Redirect URIs", "Redirect URI"],
        where_people_return: [
            "Where people return after signing in. One exact URI on each line.",
            "ปลายทางที่ผู้ใช้กลับไปหลังเข้าสู่ระบบ ระบุ URI เต็มบรรทัดละหนึ่งรายการ",
        ],
        require_second_factor: ["Require a second factor", "บังคับใช้การยืนยันตัวตนสองขั้น"],
        usual: ["As usual", "ตามค่าปกติ"],
        masked: ["Masked", "ปิดบังบางส่วน"],
        whole: ["Whole", "ครบทุกหลัก"],
        not_all: ["Not at all", "ไม่แสดง"],
        how_much_national: ["How much of the national ID it sees", "การแสดงเลขประจำตัวประชาชน"],
        uris_after_signing: ["URIs after signing out", "URI หลังออกจากระบบ"],
        empty_same_redirect: [
            "Empty for the same as the redirect URIs.",
            "เว้นว่างเพื่อใช้ค่าเดียวกับ Redirect URI",
        ],
        web_origins: ["Web origins", "Web origin"],
        pages_these_may: [
            "Pages on these may call the server. + stands for the redirect URIs' origins.",
            "หน้าเว็บจาก origin เหล่านี้เรียกเซิร์ฟเวอร์ได้ เครื่องหมาย + หมายถึง origin ของ Redirect URI",
        ],
        home_page: ["Home page", "หน้าแรกของแอปพลิเคชัน"],
        root_relative_uris: ["Root of relative URIs", "URL หลักสำหรับ URI แบบสัมพัทธ์"],
        public: ["Public: it has no secret", "Public client (ไม่มี secret)"],
        password_grant_risky: ["Password grant (risky)", "Password grant (มีความเสี่ยง)"],
        implicit_flow_risky: ["Implicit flow (risky)", "Implicit flow (มีความเสี่ยง)"],
        only_receives_tokens: ["It only receives tokens", "รับโทเคนอย่างเดียว"],
        ask_people_consent: ["Ask people for consent", "ขอความยินยอมจากผู้ใช้"],
        optional: ["Optional", "ไม่บังคับ"],
        required_s256: ["Required (S256)", "บังคับ (S256)"],
        addresses: ["Addresses", "ที่อยู่"],
        how_gets_tokens: ["How it gets tokens", "วิธีขอโทเคน"],
        issue_refresh_tokens: ["Issue refresh tokens", "ออก refresh token"],
        protocol: ["Protocol", "โพรโทคอล"],
        health_id_clients: [
            "Health ID clients whose tokens it may exchange",
            "client ของ Health ID ที่นำโทเคนมาแลกได้",
        ],
        health_id_provider: ["Health ID and Provider ID", "Health ID และ Provider ID"],
        attributes: ["Attributes", "แอตทริบิวต์"],
        new_client: ["New client", "สร้าง client"],
        applications_systems_ask: [
            "The applications and systems that ask for tokens.",
            "แอปพลิเคชันและระบบที่ขอโทเคน",
        ],
        connect: ["Connect", "การเชื่อมต่อ"],
        refusals: ["Refusals", "เหตุที่ถูกปฏิเสธ"],
        advanced: ["Advanced", "ขั้นสูง"],
        while_off_tokens: [
            "While this is off, tokens show only this client's own roles, those of its agreements, and those listed here.",
            "เมื่อปิดตัวเลือกนี้ โทเคนจะแสดงเฉพาะบทบาทของ client นี้ บทบาทตามข้อตกลง และบทบาทที่ระบุไว้ด้านล่าง",
        ],
        tokens_show_all: ["Tokens show all of a user's roles", "โทเคนแสดงทุกบทบาทของผู้ใช้"],
        roles_service_account: [
            "Its roles, its service account, its tokens, and the APIs, agreements and API keys that depend on it go too.",
            "บทบาท บัญชีบริการ โทเคน รวมถึง API ข้อตกลง และ API key ที่ผูกกับ client นี้จะถูกลบด้วย",
        ],
        credentials: ["Credentials", "ข้อมูลรับรอง"],
        make_new_secret: ["Make a new secret", "สร้าง secret ใหม่"],
        every_copy_application: [
            "Every copy of the application must be given the new secret.",
            "ต้องนำ secret ใหม่ไปตั้งค่าในแอปพลิเคชันทุกชุด",
        ],
        old_secret_works: ["Old secret works until", "secret เดิมใช้ได้ถึง"],
        whatever_still_uses: [
            "Whatever still uses the old secret is refused.",
            "ระบบที่ยังใช้ secret เดิมจะถูกปฏิเสธ",
        ],
        end_old_secret: ["End the old secret", "ยกเลิก secret เดิม"],
        service_account: ["Service account", "บัญชีบริการ"],
        ready_paste: ["Ready to paste", "ตัวอย่างพร้อมใช้"],
        these_hold_secret: [
            "These hold the secret. Keep them out of version control.",
            "ตัวอย่างเหล่านี้อาจมี secret อยู่ อย่าเก็บไว้ในระบบจัดการซอร์สโค้ด",
        ],
        single_page_mobile: ["Single-page or mobile", "แอปหน้าเดียวหรือแอปมือถือ"],
        web_application: ["Web application", "เว็บแอปพลิเคชัน"],
        server_server: ["Server to server", "ระบบเรียกระบบ"],
        name_which_identifies: [
            "The name by which it identifies itself, such as tax-portal.",
            "ชื่อที่แอปพลิเคชันใช้ระบุตัวเอง เช่น tax-portal",
        ],
        what_people_see: ["What people see on the login page.", "ชื่อที่ผู้ใช้เห็นในหน้าเข้าสู่ระบบ"],
        create_client: ["Create the client", "สร้าง client"],
        runs_server_can: [
            "It runs on a server, and can keep a secret.",
            "ทำงานบนเซิร์ฟเวอร์ และเก็บ secret ได้",
        ],
        single_page_application: ["Single-page application", "แอปหน้าเดียว (SPA)"],
        runs_browser_pkce: [
            "It runs in the browser, with PKCE in place of a secret.",
            "ทำงานในเบราว์เซอร์ โดยใช้ PKCE แทน secret",
        ],
        mobile_application: ["Mobile application", "แอปมือถือ"],
        runs_phone_returns: [
            "It runs on a phone, and returns to a URI such as th.go.agency.app:/callback.",
            "ทำงานบนโทรศัพท์ และรับผลที่ URI เช่น th.go.agency.app:/callback",
        ],
        calls_provides_apis: [
            "It calls or provides APIs in its own name, with no person.",
            "เรียกหรือให้บริการ API ในนามของระบบเอง โดยไม่มีผู้ใช้",
        ],
        was_written_ministry: [
            "It was written for the Ministry of Public Health's Health ID.",
            "พัฒนาขึ้นสำหรับ Health ID ของกระทรวงสาธารณสุข",
        ],
        what_you_building: ["What are you building?", "ท่านกำลังพัฒนาระบบแบบใด"],
    }
}
