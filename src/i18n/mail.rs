//! Mail.

use super::{Text, texts};

texts! {
    pub struct Mail of Text {
        account: ["Account: {}", "บัญชี: {}"],
        reset_subject: ["Choose a new password", "ตั้งรหัสผ่านใหม่"],
        reset: [
            "Someone asked to reset your password. If it was you, open this link. If not, ignore this message, and nothing will change.",
            "มีผู้ขอตั้งรหัสผ่านใหม่ให้บัญชีของท่าน หากเป็นท่าน โปรดเปิดลิงก์นี้ หากไม่ใช่ ท่านไม่ต้องดำเนินการใด ๆ และบัญชีจะไม่เปลี่ยนแปลง",
        ],
        verify_subject: ["Verify your email address", "ยืนยันอีเมลของท่าน"],
        verify: [
            "If this is your account, open this link to verify your address. If not, ignore this message.",
            "หากบัญชีนี้เป็นของท่าน โปรดเปิดลิงก์นี้เพื่อยืนยันอีเมล หากไม่ใช่ ท่านไม่ต้องดำเนินการใด ๆ",
        ],
        actions_subject: ["Update your account", "ปรับปรุงบัญชีของท่าน"],
        actions: [
            "Your administrator asks you to update your account. Open this link to begin.",
            "ผู้ดูแลระบบขอให้ท่านปรับปรุงบัญชี โปรดเปิดลิงก์นี้เพื่อเริ่มดำเนินการ",
        ],
        expires: ["The link works once, until {} (Bangkok time).", "ลิงก์นี้ใช้ได้ครั้งเดียว ใช้ได้ถึง {} น."],
        notice_subject: ["Your account has changed", "บัญชีของท่านมีการเปลี่ยนแปลง"],
        changed: ["This was set or changed: {}", "มีการตั้งค่าหรือเปลี่ยนแปลง: {}"],
        removed: ["This was removed: {}", "มีการลบ: {}"],
        when: ["Time: {} (Bangkok time)", "เวลา: {} น."],
        not_you: [
            "If you did not expect this, contact your administrator at once.",
            "หากท่านไม่ทราบเรื่องนี้ โปรดติดต่อผู้ดูแลระบบทันที",
        ],
        test_subject: ["Test message", "ข้อความทดสอบ"],
        test: ["The mail settings work.", "การตั้งค่าอีเมลใช้งานได้"],
    }
}
