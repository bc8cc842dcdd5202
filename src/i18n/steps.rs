//! The steps of a login that follow the password.

use super::{Text, texts};

texts! {
    pub struct Steps of Text {
        key_known: [
            "This device or key is already added to your account.",
            "อุปกรณ์หรือคีย์นี้เพิ่มไว้ในบัญชีของท่านแล้ว",
        ],
        join_title: ["Link {} to your account?", "ต้องการเชื่อม {} กับบัญชีของท่านหรือไม่"],
        join_lead: [
            "Link it only if this is you. Whoever can sign in there will be able to sign in to your account.",
            "โปรดเชื่อมเฉพาะเมื่อเป็นตัวตนของท่านเอง เพราะผู้ที่ใช้ตัวตนนี้จะเข้าสู่บัญชีของท่านได้",
        ],
        join: ["Link", "เชื่อมบัญชี"],
        do_not_join: ["Do not link", "ไม่เชื่อม"],
        signed_in_as: ["Account", "บัญชี"],
        switch_user: ["Use another account", "ใช้บัญชีอื่น"],
        proceed: ["Continue", "ดำเนินการต่อ"],
        save: ["Save", "บันทึก"],
        cancel: ["Cancel", "ยกเลิก"],
        optional: ["optional", "ไม่บังคับ"],
        factor_title: ["Confirm that it is you", "ยืนยันตัวตนอีกขั้น"],
        otp: ["Code from your authenticator app", "รหัสจากแอปยืนยันตัวตน"],
        use_key: ["Use a passkey or security key", "ใช้พาสคีย์หรือคีย์ความปลอดภัย"],
        use_recovery: ["Use a recovery code", "ใช้รหัสกู้คืน"],
        recovery_code: ["Recovery code", "รหัสกู้คืน"],
        needs_script: [
            "Passkeys need JavaScript, and a browser that supports them.",
            "พาสคีย์ต้องใช้ JavaScript และเบราว์เซอร์ที่รองรับ",
        ],
        key_interrupted: [
            "Your device did not finish. Please try again.",
            "อุปกรณ์ของท่านดำเนินการไม่สำเร็จ โปรดลองอีกครั้ง",
        ],
        totp_title: ["Set up an authenticator app", "ตั้งค่าแอปยืนยันตัวตน"],
        totp_lead: [
            "Scan this QR code with an authenticator app on your phone, then type the code that it shows.",
            "สแกนคิวอาร์โค้ดนี้ด้วยแอปยืนยันตัวตนในโทรศัพท์ แล้วกรอกรหัสที่แอปแสดง",
        ],
        totp_qr: ["QR code for your authenticator app", "คิวอาร์โค้ดสำหรับแอปยืนยันตัวตน"],
        totp_manual: [
            "If you cannot scan it, type this key into the app:",
            "หากสแกนไม่ได้ ให้กรอกคีย์นี้ในแอป",
        ],
        totp_open: ["Open an authenticator app on this device", "เปิดแอปยืนยันตัวตนในอุปกรณ์นี้"],
        device_name: ["Name for this device", "ชื่อเรียกอุปกรณ์นี้"],
        key_instead: ["Use a passkey or security key instead", "ใช้พาสคีย์หรือคีย์ความปลอดภัยแทน"],
        totp_instead: ["Use an authenticator app instead", "ใช้แอปยืนยันตัวตนแทน"],
        key_title: ["Add a passkey or security key", "เพิ่มพาสคีย์หรือคีย์ความปลอดภัย"],
        key_lead: [
            "You will be asked for it after your password.",
            "ระบบจะขอให้ท่านใช้คีย์นี้หลังจากกรอกรหัสผ่าน",
        ],
        passkey_title: ["Add a passkey", "เพิ่มพาสคีย์"],
        passkey_lead: [
            "Sign in with your fingerprint, face or screen lock, without a password.",
            "เข้าสู่ระบบด้วยลายนิ้วมือ ใบหน้า หรือรหัสล็อกหน้าจอ โดยไม่ต้องใช้รหัสผ่าน",
        ],
        key_submit: ["Add", "เพิ่ม"],
        recovery_title: ["Save your recovery codes", "เก็บรหัสกู้คืนของท่าน"],
        recovery_lead: [
            "If you lose your phone or key, each of these signs you in once. They replace any that you had, and are not shown again.",
            "หากโทรศัพท์หรือคีย์สูญหาย ท่านใช้รหัสเหล่านี้เข้าสู่ระบบได้รหัสละหนึ่งครั้ง รหัสชุดนี้จะใช้แทนชุดเดิม และจะไม่แสดงอีก",
        ],
        recovery_saved: [
            "I have saved these codes in a safe place",
            "ข้าพเจ้าเก็บรหัสเหล่านี้ไว้ในที่ปลอดภัยแล้ว",
        ],
        password_title: ["Choose a new password", "ตั้งรหัสผ่านใหม่"],
        new_password: ["New password", "รหัสผ่านใหม่"],
        confirm_password: ["Password again", "ยืนยันรหัสผ่าน"],
        sign_out_others: ["Sign out on other devices", "ออกจากระบบในอุปกรณ์อื่น"],
        reset_signs_out: [
            "You will be signed out on every other device.",
            "ท่านจะออกจากระบบในอุปกรณ์อื่นทั้งหมด",
        ],
        profile_title: ["Your details", "ข้อมูลของท่าน"],
        verify_title: ["Check your email", "โปรดตรวจสอบอีเมล"],
        verify_lead: [
            "To verify your address, open the link that we sent to {}",
            "โปรดเปิดลิงก์ที่ระบบส่งไปยัง {} เพื่อยืนยันอีเมล",
        ],
        verified: ["I have opened the link", "เปิดลิงก์แล้ว"],
        resend: ["Send it again", "ส่งอีกครั้ง"],
        change_address: ["Change the address", "แก้ไขอีเมล"],
        terms_title: ["Terms of use", "ข้อกำหนดการใช้งาน"],
        terms_usual: [
            "Keep your account to yourself, and use it only for what you are authorised to do. Your sign-ins are recorded, as the law requires.",
            "โปรดใช้บัญชีนี้ด้วยตนเองเท่านั้น และใช้เฉพาะในงานที่ท่านได้รับอนุญาต ระบบบันทึกการเข้าใช้งานของท่านตามที่กฎหมายกำหนด",
        ],
        accept: ["Accept", "ยอมรับ"],
        decline: ["Decline", "ไม่ยอมรับ"],
        delete_title: ["Remove this way of signing in?", "ต้องการลบวิธีเข้าสู่ระบบนี้หรือไม่"],
        delete_lead: ["You will no longer be able to use it: {}", "ท่านจะใช้วิธีนี้ไม่ได้อีก: {}"],
        delete: ["Remove", "ลบ"],
        link_title: ["Update your account", "ปรับปรุงบัญชีของท่าน"],
        link_lead: ["Continue only if this is your account.", "โปรดดำเนินการต่อเฉพาะเมื่อบัญชีนี้เป็นของท่าน"],
        link_verify_title: ["Verify your email address", "ยืนยันอีเมลของท่าน"],
        link_done_title: ["Your account has been updated", "ปรับปรุงบัญชีของท่านแล้ว"],
        link_done: [
            "If you began in another window or on another device, you can carry on there.",
            "หากท่านเริ่มต้นจากหน้าต่างหรืออุปกรณ์อื่น ท่านกลับไปดำเนินการต่อที่นั่นได้",
        ],
    }
}

texts! {
    pub struct Mistakes of Text {
        cannot_link: [
            "This cannot be linked: it belongs to another account or person, or your account already has such a link.",
            "เชื่อมไม่ได้ เพราะตัวตนนี้เป็นของบัญชีหรือบุคคลอื่น หรือบัญชีของท่านเชื่อมกับบริการนี้อยู่แล้ว",
        ],
        wrong_code: [
            "That code is wrong, or has been used. Please try again.",
            "รหัสไม่ถูกต้องหรือถูกใช้ไปแล้ว โปรดลองอีกครั้ง",
        ],
        key_failed: [
            "That passkey or security key could not be used.",
            "ใช้พาสคีย์หรือคีย์ความปลอดภัยนี้ไม่ได้",
        ],
        passwords_differ: ["The two passwords are not the same.", "รหัสผ่านทั้งสองช่องไม่ตรงกัน"],
        password_needs: ["Choose a password that keeps to this rule: {}", "รหัสผ่านต้องเป็นดังนี้: {}"],
        required: ["Please fill in: {}", "โปรดกรอก{}"],
        invalid: ["Please check this field: {}", "โปรดตรวจสอบช่อง {}"],
        taken: ["This cannot be used, as another account has it: {}", "{}นี้มีบัญชีอื่นใช้อยู่แล้ว"],
        too_many_mails: [
            "We have only just sent it. Please wait a little before asking again.",
            "ระบบเพิ่งส่งอีเมลไป โปรดรอสักครู่ก่อนขออีกครั้ง",
        ],
        not_verified: [
            "The address is not verified yet. Open the link in the email first.",
            "อีเมลยังไม่ได้รับการยืนยัน โปรดเปิดลิงก์ในอีเมลก่อน",
        ],
        not_saved: ["Please confirm that you have saved the codes.", "โปรดยืนยันว่าท่านเก็บรหัสไว้แล้ว"],
        last_way_in: [
            "This is your only way of signing in, so it cannot be removed.",
            "ลบไม่ได้ เพราะเป็นวิธีเดียวที่ท่านใช้เข้าสู่ระบบได้",
        ],
        too_many_factors: [
            "You have too many of these. Remove one first.",
            "ท่านเพิ่มไว้ครบจำนวนแล้ว โปรดลบรายการเดิมก่อน",
        ],
    }
}

texts! {
    pub struct Policy of Text {
        length: ["{} or more characters", "ยาวอย่างน้อย {} ตัวอักษร"],
        max_length: ["at most {} characters", "ยาวไม่เกิน {} ตัวอักษร"],
        digits: ["{} or more digits", "มีตัวเลขอย่างน้อย {} ตัว"],
        lower_case: ["{} or more lower-case letters (a-z)", "มีตัวพิมพ์เล็ก (a-z) อย่างน้อย {} ตัว"],
        upper_case: ["{} or more capital letters (A-Z)", "มีตัวพิมพ์ใหญ่ (A-Z) อย่างน้อย {} ตัว"],
        special: ["{} or more symbols, such as ! or #", "มีอักขระพิเศษ เช่น ! หรือ # อย่างน้อย {} ตัว"],
        not_username: ["not your username", "ไม่ซ้ำกับชื่อผู้ใช้"],
        not_contains_username: ["without your username in it", "ไม่มีชื่อผู้ใช้อยู่ในรหัสผ่าน"],
        not_email: ["not your email address", "ไม่ซ้ำกับอีเมล"],
        pattern: ["the form that your organisation requires", "ตรงตามรูปแบบที่หน่วยงานกำหนด"],
        history: ["not among your last {} passwords", "ไม่ซ้ำกับรหัสผ่าน {} ครั้งล่าสุด"],
    }
}

texts! {
    pub struct Fields of Text {
        username: ["Username", "ชื่อผู้ใช้"],
        email: ["Email", "อีเมล"],
        first_name: ["First name", "ชื่อ"],
        last_name: ["Last name", "นามสกุล"],
        title_name: ["Title", "คำนำหน้าชื่อ"],
        mobile: ["Mobile number", "หมายเลขโทรศัพท์มือถือ"],
        birthdate: ["Date of birth", "วันเกิด"],
        personal_id: ["National ID", "เลขประจำตัวประชาชน"],
    }
}

texts! {
    pub struct Consent of Text {
        title: ["Allow {} to use your account?", "อนุญาตให้ {} ใช้บัญชีของท่านหรือไม่"],
        lead: ["It will have access to the following.", "แอปพลิเคชันนี้จะเข้าถึงสิ่งต่อไปนี้ได้"],
        identity: ["Who you are", "ตัวตนของท่าน"],
        moph: [
            "Your name, national ID, date of birth and contact details",
            "ชื่อ เลขประจำตัวประชาชน วันเกิด และข้อมูลติดต่อของท่าน",
        ],
        profile: ["Your name and profile", "ชื่อและข้อมูลประจำตัวของท่าน"],
        email: ["Your email address", "อีเมลของท่าน"],
        address: ["Your address", "ที่อยู่ของท่าน"],
        phone: ["Your phone number", "หมายเลขโทรศัพท์ของท่าน"],
        roles: ["Your roles", "บทบาทของท่าน"],
        offline_access: [
            "All of this, even after you sign out",
            "เข้าถึงข้อมูลเหล่านี้ต่อไปได้หลังจากท่านออกจากระบบ",
        ],
        revocable: [
            "You can withdraw this at any time on your account page.",
            "ท่านถอนความยินยอมได้ทุกเมื่อที่หน้าบัญชีผู้ใช้",
        ],
        allow: ["Allow", "อนุญาต"],
        deny: ["Do not allow", "ไม่อนุญาต"],
    }
}
