//! Pages for integrators.

use super::{Text, texts};

texts! {
    pub struct Landing of Text {
        heading: ["TGIX identity provider", "ระบบยืนยันตัวตน TGIX"],
        running: [
            "OAuth 2.0 and OpenID Connect for the Thailand Government Information Exchange.",
            "OAuth 2.0 และ OpenID Connect สำหรับการเชื่อมโยงและแลกเปลี่ยนข้อมูลภาครัฐ",
        ],
        no_sandbox: [
            "To sign in, start from the application that you want to use.",
            "หากต้องการเข้าสู่ระบบ โปรดเริ่มจากแอปพลิเคชันที่ท่านต้องการใช้งาน",
        ],
        introduction: [
            "Try your integration against these realms. Everyone in them is invented.",
            "ทดสอบการเชื่อมต่อระบบของท่านได้กับ realm ต่อไปนี้ ข้อมูลบุคคลทั้งหมดเป็นข้อมูลสมมติ",
        ],
        discovery: ["Discovery", "เอกสาร discovery"],
        clients: ["Clients", "Client"],
        users: ["Users", "ผู้ใช้"],
        secret: ["Client secret", "Client secret"],
        try_sign_in: ["Try signing in to", "ลองเข้าสู่ระบบ"],
        get_token: ["Get a token from a terminal", "ขอโทเคนจากบรรทัดคำสั่ง"],
        redirects: [
            "Redirect URIs may be any http address on localhost, 127.0.0.1 or [::1], with any port.",
            "Redirect URI เป็นที่อยู่ http ใดก็ได้บน localhost, 127.0.0.1 หรือ [::1] ทุกพอร์ต",
        ],
        callback_title: ["You are signed in", "เข้าสู่ระบบสำเร็จ"],
        callback: [
            "Your application would now exchange the code for tokens. Run this within a minute; it works once.",
            "ขั้นต่อไป แอปพลิเคชันจะนำ code ไปแลกโทเคน ลองรันคำสั่งนี้ภายในหนึ่งนาที โดย code ใช้ได้ครั้งเดียว",
        ],
        sign_out: ["Sign out", "ออกจากระบบ"],
        home: ["Back to the sandbox", "กลับไปยังระบบทดสอบ"],
    }
}

texts! {
    pub struct ApiKey of Text {
        title: ["Collect your API key", "รับ API Key"],
        offer: [
            "The key is shown once, and this link then stops working. Have a safe place ready for it.",
            "ระบบจะแสดงคีย์เพียงครั้งเดียว จากนั้นลิงก์นี้จะใช้ไม่ได้อีก โปรดเตรียมที่จัดเก็บที่ปลอดภัยไว้ก่อน",
        ],
        consumer: ["Consumer system", "ระบบผู้ใช้บริการ"],
        submit: ["Show the key", "แสดงคีย์"],
        collected_title: ["Your API key", "API Key ของท่าน"],
        collected: [
            "Copy it to a safe place now. It cannot be shown again, not even by the operator.",
            "โปรดคัดลอกไปเก็บในที่ปลอดภัยทันที คีย์นี้ไม่สามารถแสดงซ้ำได้ แม้แต่ผู้ดูแลระบบก็ดูไม่ได้",
        ],
    }
}
