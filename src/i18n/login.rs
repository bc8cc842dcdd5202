//! The frame of every page, signing in and signing out.

use super::{Text, texts};

texts! {
    pub struct Site of Text {
        privacy: ["Privacy notice", "นโยบายความเป็นส่วนตัว"],
        months: [
            "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
            "ม.ค. ก.พ. มี.ค. เม.ย. พ.ค. มิ.ย. ก.ค. ส.ค. ก.ย. ต.ค. พ.ย. ธ.ค.",
        ],
        own_name: ["English", "ไทย"],
        language: ["Language", "ภาษา"],
        product: ["Digital identity service", "ระบบยืนยันตัวตนดิจิทัล"],
        tagline: [
            "Sign in once, for every connected government service.",
            "เข้าสู่ระบบครั้งเดียว ใช้ได้ทุกบริการภาครัฐที่เชื่อมโยงกัน",
        ],
        sandbox_label: ["Sandbox", "ระบบทดสอบ"],
        sandbox_banner: [
            "For testing only. Do not enter real passwords or personal data.",
            "ใช้สำหรับทดสอบเท่านั้น ห้ามกรอกรหัสผ่านหรือข้อมูลส่วนบุคคลจริง",
        ],
    }
}

texts! {
    pub struct Login of Text {
        with_upstream: ["Sign in with {}", "เข้าสู่ระบบด้วย {}"],
        with_card: ["Sign in with a smart card", "เข้าสู่ระบบด้วยบัตรสมาร์ตการ์ด"],
        upstream_unavailable: [
            "That sign-in service is not answering properly. Try again later, or sign in another way.",
            "บริการเข้าสู่ระบบที่ท่านเลือกขัดข้อง โปรดลองใหม่ภายหลัง หรือเข้าสู่ระบบด้วยวิธีอื่น",
        ],
        directory_unavailable: [
            "The staff directory is not answering, so your password could not be checked. Try again later, or sign in another way.",
            "ติดต่อระบบทะเบียนผู้ใช้ของหน่วยงานไม่ได้ จึงตรวจสอบรหัสผ่านไม่ได้ โปรดลองใหม่ภายหลัง หรือเข้าสู่ระบบด้วยวิธีอื่น",
        ],
        upstream_cancelled: [
            "That sign-in was cancelled. Try again, or sign in another way.",
            "การเข้าสู่ระบบถูกยกเลิก โปรดลองอีกครั้ง หรือเข้าสู่ระบบด้วยวิธีอื่น",
        ],
        upstream_refused: [
            "You cannot sign in here that way. Sign in another way, or contact your administrator.",
            "ท่านเข้าสู่ระบบด้วยวิธีนี้ไม่ได้ โปรดใช้วิธีอื่น หรือติดต่อผู้ดูแลระบบ",
        ],
        link_first: [
            "That identity is not linked to an account yet. Sign in to your existing account, and you can then link it.",
            "ตัวตนนี้ยังไม่ได้เชื่อมกับบัญชีผู้ใช้ โปรดเข้าสู่ระบบด้วยบัญชีเดิมของท่าน แล้วจึงเชื่อมบัญชี",
        ],
        no_card: [
            "No card was found. Insert your card, close and reopen the browser, and try again; or sign in another way.",
            "ไม่พบบัตร โปรดเสียบบัตร ปิดแล้วเปิดเบราว์เซอร์ใหม่ และลองอีกครั้ง หรือเข้าสู่ระบบด้วยวิธีอื่น",
        ],
        bad_card: [
            "This card's certificate has expired, is revoked, or is not accepted here. Sign in another way, or contact your administrator.",
            "ใบรับรองของบัตรนี้หมดอายุ ถูกเพิกถอน หรือใช้กับระบบนี้ไม่ได้ โปรดใช้วิธีอื่น หรือติดต่อผู้ดูแลระบบ",
        ],
        title: ["Sign in", "เข้าสู่ระบบ"],
        continue_to: ["to continue to", "เพื่อใช้งาน"],
        username: ["Username", "ชื่อผู้ใช้"],
        username_or_email: ["Username or email", "ชื่อผู้ใช้หรืออีเมล"],
        password: ["Password", "รหัสผ่าน"],
        show_password: ["Show password", "แสดงรหัสผ่าน"],
        submit: ["Sign in", "เข้าสู่ระบบ"],
        advice: [
            "Officials will never ask for your password. On a shared computer, sign out when you finish.",
            "เจ้าหน้าที่จะไม่สอบถามรหัสผ่านของท่าน หากใช้เครื่องร่วมกับผู้อื่น โปรดออกจากระบบทุกครั้งหลังใช้งาน",
        ],
        wrong_credentials: ["Invalid username or password.", "ชื่อผู้ใช้หรือรหัสผ่านไม่ถูกต้อง"],
        account_disabled: [
            "Account is disabled, contact your administrator.",
            "บัญชีนี้ถูกระงับการใช้งาน โปรดติดต่อผู้ดูแลระบบ",
        ],
        action_pending: [
            "Your account is not fully set up. Contact your administrator.",
            "บัญชีของท่านยังตั้งค่าไม่ครบถ้วน โปรดติดต่อผู้ดูแลระบบ",
        ],
        form_expired: [
            "This page was open for too long. Please sign in again.",
            "หน้านี้เปิดค้างไว้นานเกินกำหนด โปรดเข้าสู่ระบบอีกครั้ง",
        ],
        form_foreign: [
            "This sign-in could not be matched to your browser. Allow cookies for this site, then sign in again.",
            "ไม่สามารถยืนยันได้ว่าคำขอมาจากเบราว์เซอร์ของท่าน โปรดอนุญาตคุกกี้ของเว็บไซต์นี้ แล้วเข้าสู่ระบบอีกครั้ง",
        ],
        password_too_long: [
            "A password can be at most 1,024 characters long.",
            "รหัสผ่านต้องยาวไม่เกิน 1,024 ตัวอักษร",
        ],
        form_unreadable: [
            "The form was too long or held characters that cannot be used. Please type it again.",
            "ข้อมูลที่กรอกยาวเกินไปหรือมีอักขระที่ใช้ไม่ได้ โปรดกรอกใหม่อีกครั้ง",
        ],
        returning_title: ["Returning to the application", "กำลังกลับไปยังแอปพลิเคชัน"],
        returning_submit: ["Continue", "ดำเนินการต่อ"],
        forgot_password: ["Forgot your password?", "ลืมรหัสผ่าน"],
        no_account: ["No account yet?", "ยังไม่มีบัญชีผู้ใช้?"],
        register: ["Create an account", "สมัครใช้งาน"],
        or: ["or", "หรือ"],
        with_passkey: ["Sign in with a passkey", "เข้าสู่ระบบด้วยพาสคีย์"],
        passkey_failed: [
            "That passkey could not sign you in. Try again, or use your password.",
            "ใช้พาสคีย์นี้เข้าสู่ระบบไม่ได้ โปรดลองอีกครั้ง หรือใช้รหัสผ่าน",
        ],
        too_many_attempts: [
            "There have been too many attempts from your network. Please wait ten minutes.",
            "มีการพยายามใช้งานจากเครือข่ายของท่านมากเกินไป โปรดรอ 10 นาที",
        ],
        sign_in_again: [
            "To protect your account, please sign in again.",
            "เพื่อความปลอดภัยของบัญชี โปรดเข้าสู่ระบบอีกครั้ง",
        ],
        reset_sent: [
            "If that account exists and has an email address, we have sent it a link.",
            "หากมีบัญชีนี้และบัญชีมีอีเมล ระบบได้ส่งลิงก์ไปให้แล้ว",
        ],
        reset_title: ["Forgot your password?", "ลืมรหัสผ่าน"],
        reset_lead: [
            "We will email you a link to choose a new one.",
            "ระบบจะส่งลิงก์สำหรับตั้งรหัสผ่านใหม่ไปยังอีเมลของท่าน",
        ],
        reset_submit: ["Send the link", "ส่งลิงก์"],
        back: ["Back to sign in", "กลับไปหน้าเข้าสู่ระบบ"],
    }
}

texts! {
    pub struct Logout of Text {
        title: ["Sign out", "ออกจากระบบ"],
        question: ["Do you want to sign out?", "ท่านต้องการออกจากระบบหรือไม่"],
        consequence: [
            "This ends your sign-in for every application that uses it in this browser.",
            "การเข้าสู่ระบบครั้งนี้จะสิ้นสุดลงสำหรับทุกแอปพลิเคชันที่ใช้งานในเบราว์เซอร์นี้",
        ],
        submit: ["Sign out", "ออกจากระบบ"],
        done_title: ["You are signed out", "ออกจากระบบแล้ว"],
        done: [
            "On a shared computer, close the browser as well.",
            "หากใช้เครื่องร่วมกับผู้อื่น โปรดปิดเบราว์เซอร์ด้วย",
        ],
        back_to: ["Back to", "กลับไปยัง"],
    }
}

texts! {
    pub struct Device of Text {
        title: ["Connect a device", "เชื่อมต่ออุปกรณ์"],
        lead: [
            "Type the code that your device shows. Never type one that someone has sent you.",
            "กรอกรหัสที่แสดงบนอุปกรณ์ของท่านเองเท่านั้น หากผู้อื่นส่งรหัสมาให้ โปรดปิดหน้านี้",
        ],
        code: ["Code", "รหัส"],
        wrong: [
            "That code is wrong, used or expired. Look at your device again.",
            "รหัสไม่ถูกต้อง ถูกใช้ไปแล้ว หรือหมดอายุ โปรดตรวจสอบที่อุปกรณ์อีกครั้ง",
        ],
        check: [
            "Allow this only if a device in front of you shows this code:",
            "โปรดอนุญาตเฉพาะเมื่ออุปกรณ์ที่อยู่กับท่านแสดงรหัสนี้",
        ],
        form: ["Eight letters, such as BCDF-GHJK", "ตัวอักษร 8 ตัว เช่น BCDF-GHJK"],
        again: ["Type another code", "กรอกรหัสอื่น"],
        connected: ["Your device is connected", "เชื่อมต่ออุปกรณ์แล้ว"],
        not_connected: ["The device was not connected", "ไม่ได้เชื่อมต่ออุปกรณ์"],
        go_back: [
            "You can close this page, and go back to your device.",
            "ท่านปิดหน้านี้และกลับไปที่อุปกรณ์ได้",
        ],
    }
}
