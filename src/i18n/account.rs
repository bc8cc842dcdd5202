//! The account page.

use super::{Text, texts};
use crate::model::people::credential;

texts! {
    pub struct Account of Text {
        set_password: ["Set a password", "ตั้งรหัสผ่าน"],
        links: ["Linked accounts", "บัญชีที่เชื่อมไว้"],
        linked: ["Linked", "เชื่อมแล้ว"],
        not_linked: ["Not linked", "ยังไม่ได้เชื่อม"],
        unlink: ["Unlink", "ยกเลิกการเชื่อม"],
        in_directory: ["Kept in your organisation's directory", "จัดการโดยระบบทะเบียนผู้ใช้ของหน่วยงาน"],
        title: ["Your account", "บัญชีของท่าน"],
        sections: ["Sections", "หัวข้อ"],
        done: ["Done.", "ดำเนินการเรียบร้อยแล้ว"],
        failed: ["That could not be done. Please try again.", "ดำเนินการไม่สำเร็จ โปรดลองอีกครั้ง"],
        profile: ["Profile", "ข้อมูลส่วนตัว"],
        edit: ["Edit", "แก้ไข"],
        verified: ["Verified", "ยืนยันแล้ว"],
        verify: ["Verify", "ยืนยันอีเมล"],
        signing_in: ["Signing in", "การเข้าสู่ระบบ"],
        password: ["Password", "รหัสผ่าน"],
        change_password: ["Change password", "เปลี่ยนรหัสผ่าน"],
        set_on: ["Set on {}", "ตั้งค่าเมื่อ {}"],
        not_set: ["Not set", "ยังไม่ได้ตั้งค่า"],
        otp: ["Authenticator app", "แอปยืนยันตัวตน"],
        key: ["Security key", "คีย์ความปลอดภัย"],
        passkey: ["Passkey", "พาสคีย์"],
        recovery: ["Recovery codes", "รหัสกู้คืน"],
        codes_left: ["{} left", "เหลือ {} รหัส"],
        add_otp: ["Add an authenticator app", "เพิ่มแอปยืนยันตัวตน"],
        add_key: ["Add a security key", "เพิ่มคีย์ความปลอดภัย"],
        add_passkey: ["Add a passkey", "เพิ่มพาสคีย์"],
        new_codes: ["Make recovery codes", "สร้างรหัสกู้คืน"],
        advise_factor: [
            "A second step keeps your account safe even if someone learns your password.",
            "การยืนยันขั้นที่สองช่วยปกป้องบัญชีของท่าน แม้มีผู้อื่นทราบรหัสผ่าน",
        ],
        advise_codes: [
            "Make recovery codes, so that losing your phone or key does not lock you out.",
            "โปรดสร้างรหัสกู้คืน เพื่อให้ยังเข้าสู่ระบบได้เมื่อโทรศัพท์หรือคีย์สูญหาย",
        ],
        remove: ["Remove", "ลบ"],
        devices: ["Signed-in devices", "อุปกรณ์ที่เข้าสู่ระบบอยู่"],
        this_device: ["This device", "อุปกรณ์นี้"],
        unknown_device: ["An application or an unknown device", "แอปพลิเคชันหรืออุปกรณ์ที่ไม่รู้จัก"],
        last_used: ["Last used {}", "ใช้งานล่าสุด {}"],
        sign_out_others: ["Sign out on all other devices", "ออกจากระบบในอุปกรณ์อื่นทั้งหมด"],
        applications: ["Applications with access", "แอปพลิเคชันที่เข้าถึงบัญชีได้"],
        no_applications: [
            "No application has access at the moment.",
            "ขณะนี้ไม่มีแอปพลิเคชันใดเข้าถึงบัญชีของท่าน",
        ],
        allowed_on: ["Allowed on {}", "อนุญาตเมื่อ {}"],
        in_use: ["Signed in now", "กำลังใช้งาน"],
        offline: ["Has access while you are signed out", "เข้าถึงได้แม้ท่านออกจากระบบ"],
        revoke: ["Remove access", "ถอนสิทธิ์"],
        activity: ["Recent activity", "กิจกรรมล่าสุด"],
        bangkok: ["Times are Bangkok time.", "แสดงตามเวลาประเทศไทย"],
        data: ["Your data", "สำเนาข้อมูลของท่าน"],
        data_lead: [
            "Under the Personal Data Protection Act you may have a copy of the data that is held about you here.",
            "ท่านมีสิทธิขอรับสำเนาข้อมูลส่วนบุคคลของท่านที่ระบบเก็บไว้ ตามพระราชบัญญัติคุ้มครองข้อมูลส่วนบุคคล",
        ],
        download: ["Download your data", "ดาวน์โหลดข้อมูลของท่าน"],
    }
}

impl Account {
    /// What a kind of credential is called.
    pub fn kind<'k>(&self, kind: &'k str) -> &'k str {
        match kind {
            "password" => self.password,
            credential::OTP => self.otp,
            credential::SECURITY_KEY => self.key,
            credential::PASSKEY => self.passkey,
            credential::RECOVERY_CODES => self.recovery,
            other => other,
        }
    }
}

texts! {
    pub struct Activity of Text {
        linked: ["An account was linked", "เชื่อมบัญชี"],
        unlinked: ["A linked account was removed", "ยกเลิกการเชื่อมบัญชี"],
        login: ["Signed in", "เข้าสู่ระบบ"],
        login_error: ["A sign-in failed", "เข้าสู่ระบบไม่สำเร็จ"],
        logout: ["Signed out", "ออกจากระบบ"],
        register: ["Account created", "สร้างบัญชี"],
        credential_changed: ["A way of signing in was added or changed", "เพิ่มหรือเปลี่ยนวิธีเข้าสู่ระบบ"],
        credential_removed: ["A way of signing in was removed", "ลบวิธีเข้าสู่ระบบ"],
        profile_changed: ["Profile changed", "แก้ไขข้อมูลส่วนตัว"],
        email_verified: ["Email address verified", "ยืนยันอีเมล"],
        reset_asked: ["A password reset was asked for", "ขอตั้งรหัสผ่านใหม่"],
        consent: ["An application was allowed", "อนุญาตแอปพลิเคชัน"],
        revoked: ["An application's access was removed", "ถอนสิทธิ์แอปพลิเคชัน"],
        locked: ["Account locked after failed sign-ins", "บัญชีถูกล็อกเพราะเข้าสู่ระบบผิดหลายครั้ง"],
        downloaded: ["Data downloaded", "ดาวน์โหลดข้อมูล"],
    }
}
