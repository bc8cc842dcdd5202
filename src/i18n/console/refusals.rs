//! The console's words about why a client was refused.

use crate::i18n::{Text, texts};

texts! {
    pub struct Refusals of Text {
        send_token_request: [
            "Send the token request the very same redirect_uri as the authorization request.",
            "ส่ง redirect_uri ในคำขอโทเคนให้ตรงกับค่าในคำขอ authorize ทุกตัวอักษร",
        ],
        register_uri_client: [
            "Register this URI for the client, or send a registered one. Scheme, port, path and a final slash all count.",
            "ลงทะเบียน URI นี้ให้ client หรือส่ง URI ที่ลงทะเบียนไว้ โดย scheme พอร์ต path และเครื่องหมาย / ท้ายสุดต้องตรงกัน",
        ],
        copy_clients_present: [
            "Copy the client's present secret again, and look for stray spaces or an old value in your configuration.",
            "คัดลอก secret ปัจจุบันของ client อีกครั้ง และตรวจว่าไม่มีช่องว่างเกินหรือค่าเก่าค้างอยู่ในการตั้งค่า",
        ],
        code_works_once: [
            "A code works once. See that the callback is not run twice, by a reload or a retry, and sign in again.",
            "code ใช้ได้ครั้งเดียว ตรวจว่า callback ไม่ถูกเรียกซ้ำจากการโหลดหน้าใหม่หรือการลองซ้ำ แล้วเข้าสู่ระบบอีกครั้ง",
        ],
        exchange_code_once: [
            "Exchange a code at once, in the realm and by the client that it was issued to.",
            "นำ code ไปแลกทันที โดยใช้ realm และ client เดียวกับที่ได้รับ code",
        ],
        grant_off_client: [
            "This grant is off for the client. Switch it on in the client's settings, or use one that is on.",
            "client นี้ปิด grant ดังกล่าวอยู่ ให้เปิดในการตั้งค่าของ client หรือใช้ grant ที่เปิดอยู่",
        ],
        send_code_challenge: [
            "Send code_challenge with method S256 at the start, and the matching code_verifier with the code.",
            "ส่ง code_challenge แบบ S256 ตอนเริ่มต้น และส่ง code_verifier ที่คู่กันมาพร้อม code",
        ],
        keep_new_refresh: [
            "Keep the new refresh token from each reply, and never send an earlier one.",
            "เก็บ refresh token ใหม่จากทุกคำตอบ และอย่าส่งค่าเดิมซ้ำ",
        ],
        ask_openid_only: [
            "Ask for openid, and only for scopes that the client has.",
            "ขอ scope openid และขอเฉพาะ scope ที่ client มี",
        ],
        add_pages_origin: [
            "Add the page's origin to the client's web origins.",
            "เพิ่ม origin ของหน้าเว็บใน Web origin ของ client",
        ],
        administrator_must_enable: ["An administrator must enable it.", "ผู้ดูแลระบบต้องเปิดใช้งานก่อน"],
        get_new_token: [
            "Get a new token, or have the person sign in again.",
            "ขอโทเคนใหม่ หรือให้ผู้ใช้เข้าสู่ระบบอีกครั้ง",
        ],
        client_right: [
            "The client is right. Look at the person's account: its name, password, lock and pending actions.",
            "client ทำงานถูกต้อง โปรดตรวจบัญชีของผู้ใช้ ทั้งชื่อผู้ใช้ รหัสผ่าน การล็อก และสิ่งที่ค้างดำเนินการ",
        ],
        correct_parameter_cause: [
            "Correct the parameter that the cause names.",
            "แก้ไขพารามิเตอร์ที่ระบุไว้ในสาเหตุ",
        ],
        cause_says_what: ["The cause says what was missing.", "ดูสิ่งที่ขาดได้จากสาเหตุ"],
        fix: ["Fix", "วิธีแก้ไข"],
        check_key_certificate: [
            "Check the key or the certificate against the client's advanced settings, and the clock.",
            "ตรวจกุญแจหรือใบรับรองให้ตรงกับการตั้งค่าขั้นสูงของ client และตรวจนาฬิกาของเครื่อง",
        ],
    }
}
