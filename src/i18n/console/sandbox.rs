//! The console's words about private sandboxes and the playground.

use crate::i18n::{Text, texts};

texts! {
    pub struct Sandbox of Text {
        allow_cookies_site: [
            "Allow cookies for this site, and try again.",
            "โปรดอนุญาตคุกกี้สำหรับเว็บไซต์นี้ แล้วลองอีกครั้ง",
        ],
        not_invitation_code: ["That is not the invitation code.", "รหัสเชิญไม่ถูกต้อง"],
        your_network_has: [
            "Your network has had its share for today. Try again tomorrow.",
            "เครือข่ายของท่านใช้สิทธิ์ของวันนี้ครบแล้ว โปรดลองอีกครั้งในวันพรุ่งนี้",
        ],
        there_no_room: [
            "There is no room for another just now. Use a shared realm, or ask the operator.",
            "ขณะนี้สร้างเพิ่มไม่ได้แล้ว โปรดใช้ realm ส่วนกลาง หรือติดต่อผู้ดูแลระบบ",
        ],
        make_private_sandbox: ["Make a private sandbox", "สร้างระบบทดสอบส่วนตัว"],
        your_own_realm: [
            "Your own realm, secrets and console, in a few seconds.",
            "ได้ realm, secret และคอนโซลของท่านเองในไม่กี่วินาที",
        ],
        playground: ["Playground", "สนามทดลอง"],
        run_grant_one: [
            "Run a grant one request at a time, against the real endpoints.",
            "ทดลอง grant แต่ละแบบทีละคำขอ กับ endpoint จริง",
        ],
        real_cause_each: [
            "The real cause of each failure, and its fix.",
            "สาเหตุที่แท้จริงของแต่ละข้อผิดพลาด และวิธีแก้ไข",
        ],
        realm_your_own: [
            "A realm of your own, with its own secrets and an admin login. Keep real people's data out of it.",
            "realm ของท่านเอง มี secret และบัญชีผู้ดูแลแยกต่างหาก โปรดอย่าใส่ข้อมูลของบุคคลจริง",
        ],
        which_system_will: ["Which system will you connect to?", "ท่านจะเชื่อมต่อกับระบบใด"],
        invitation_code: ["Invitation code", "รหัสเชิญ"],
        create: ["Create it", "สร้าง"],
        page_needs_javascript: ["This page needs JavaScript.", "หน้านี้ต้องใช้ JavaScript"],
        flow: ["Flow", "รูปแบบ"],
        start: ["Start", "เริ่ม"],
        you_will_sign: [
            "You will sign in with the username and password above, and then come back here.",
            "ท่านจะเข้าสู่ระบบด้วยชื่อผู้ใช้และรหัสผ่านด้านบน แล้วกลับมาที่หน้านี้",
        ],
        request: ["Request", "คำขอ"],
        send: ["Send", "ส่งคำขอ"],
        reply: ["Reply", "การตอบกลับ"],
        decoded_tokens: ["Decoded tokens", "ข้อมูลในโทเคน"],
        send_person_sign: ["Send the person to sign in", "ส่งผู้ใช้ไปเข้าสู่ระบบ"],
        exchange_code_tokens: ["Exchange the code for tokens", "นำ code ไปแลกโทเคน"],
        ask_token: ["Ask for a token", "ขอโทเคน"],
        ask_who_person: ["Ask who the person is", "ขอข้อมูลผู้ใช้"],
        refresh_tokens: ["Refresh the tokens", "ต่ออายุโทเคน"],
        ask_whether_token: ["Ask whether the token is good", "ตรวจสอบโทเคน"],
        exchange_provider_id: ["Exchange it for a Provider ID token", "แลกเป็นโทเคนของ Provider ID"],
        ask_health_workers: ["Ask for the health worker's record", "ขอข้อมูลบุคลากร"],
        your_sandbox_ready: ["Your sandbox is ready", "ระบบทดสอบของท่านพร้อมแล้ว"],
        save_admin_password: [
            "Save the admin password now. It cannot be shown later.",
            "โปรดบันทึกรหัสผ่านผู้ดูแลไว้ตอนนี้ เพราะจะดูภายหลังไม่ได้",
        ],
        your_application: ["For your application", "สำหรับแอปพลิเคชันของท่าน"],
        you_administrator: ["For you, as its administrator", "สำหรับท่านในฐานะผู้ดูแล"],
        open_console: ["Open the console", "เปิดคอนโซล"],
        shared_clients_latest: [
            "The shared clients' latest refusals, yours and everyone else's. A private sandbox has its own, on each client's page in the console.",
            "คำขอล่าสุดที่ถูกปฏิเสธของ client ส่วนกลาง ทั้งของท่านและของผู้อื่น สำหรับระบบทดสอบส่วนตัว ดูได้ที่หน้าของแต่ละ client ในคอนโซล",
        ],
    }
}
