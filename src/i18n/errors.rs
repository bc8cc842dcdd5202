//! The error page.

use super::{Text, texts};

/// What went wrong, for the person; and what to change, for whoever built the application.
pub struct Problem {
    pub cause: Text,
    pub fix: Text,
}

texts! {
    pub struct Error of Text {
        title: ["We cannot continue", "ไม่สามารถดำเนินการต่อได้"],
        contact: [
            "Go back and try again. If it keeps happening, send this page to the application's support team.",
            "โปรดย้อนกลับแล้วลองอีกครั้ง หากยังพบปัญหา โปรดส่งหน้านี้ให้ผู้ดูแลแอปพลิเคชัน",
        ],
        for_developers: ["For the application's developer", "สำหรับผู้พัฒนาแอปพลิเคชัน"],
        sign_out_anyway: [
            "Sign out without returning to the application",
            "ออกจากระบบโดยไม่กลับไปยังแอปพลิเคชัน",
        ],
    }
}

texts! {
    pub struct Problems of Problem {
        not_found: [
            Problem {
                cause: "There is no page at this address.",
                fix: "Take endpoint URLs from the realm's discovery document, /realms/{realm}/.well-known/openid-configuration.",
            },
            Problem {
                cause: "ไม่พบหน้าที่ต้องการ",
                fix: "ใช้ URL ของ endpoint ตามเอกสาร discovery ของ realm ที่ /realms/{realm}/.well-known/openid-configuration",
            },
        ],
        unknown_realm: [
            Problem {
                cause: "The application asked for a sign-in service that does not exist here.",
                fix: "Check the realm's name in the URL. Letter case matters.",
            },
            Problem {
                cause: "แอปพลิเคชันเรียกใช้บริการเข้าสู่ระบบที่ไม่มีอยู่",
                fix: "ตรวจสอบชื่อ realm ใน URL โดยตัวพิมพ์เล็กและตัวพิมพ์ใหญ่ต้องตรงกัน",
            },
        ],
        realm_disabled: [
            Problem {
                cause: "This sign-in service is switched off.",
                fix: "Ask the operator to enable the realm.",
            },
            Problem {
                cause: "บริการเข้าสู่ระบบนี้ปิดใช้งานอยู่",
                fix: "แจ้งผู้ดูแลระบบให้เปิดใช้งาน realm นี้",
            },
        ],
        https_required: [
            Problem {
                cause: "This sign-in service can only be used over a secure connection.",
                fix: "The realm requires HTTPS. The operator must serve it under an https public URL.",
            },
            Problem {
                cause: "บริการเข้าสู่ระบบนี้ใช้ได้ผ่านการเชื่อมต่อที่ปลอดภัยเท่านั้น",
                fix: "realm นี้กำหนดให้ใช้ HTTPS ผู้ดูแลระบบต้องให้บริการด้วย public URL แบบ https",
            },
        ],
        unknown_client: [
            Problem {
                cause: "The application that sent you here is not registered.",
                fix: "Check client_id, and that the client is registered in this realm. Letter case matters.",
            },
            Problem {
                cause: "แอปพลิเคชันที่ส่งท่านมายังหน้านี้ยังไม่ได้ลงทะเบียน",
                fix: "ตรวจสอบค่า client_id และตรวจสอบว่าลงทะเบียนไว้ใน realm นี้ โดยตัวพิมพ์เล็กและตัวพิมพ์ใหญ่ต้องตรงกัน",
            },
        ],
        client_disabled: [
            Problem {
                cause: "The application that sent you here is switched off.",
                fix: "Ask the operator to enable the client.",
            },
            Problem {
                cause: "แอปพลิเคชันที่ส่งท่านมายังหน้านี้ถูกปิดใช้งาน",
                fix: "แจ้งผู้ดูแลระบบให้เปิดใช้งาน client นี้",
            },
        ],
        bearer_only: [
            Problem {
                cause: "The application that sent you here is not allowed to sign people in.",
                fix: "A bearer-only client only receives tokens. Use another client, or switch bearerOnly off.",
            },
            Problem {
                cause: "แอปพลิเคชันที่ส่งท่านมายังหน้านี้ไม่มีสิทธิ์ให้ผู้ใช้เข้าสู่ระบบ",
                fix: "client แบบ bearer-only ใช้รับโทเคนเท่านั้น โปรดใช้ client อื่น หรือปิดค่า bearerOnly",
            },
        ],
        redirect_not_registered: [
            Problem {
                cause: "The application asked to send you to an address that is not registered for it.",
                fix: "Add this redirect URI to the client's redirectUris, or send one that is there. Scheme, host, port, path and query must match exactly. A * works only at the end of a registered path.",
            },
            Problem {
                cause: "แอปพลิเคชันขอให้ส่งท่านไปยังที่อยู่ที่ไม่ได้ลงทะเบียนไว้",
                fix: "เพิ่ม redirect URI นี้ใน redirectUris ของ client หรือส่งค่าที่ลงทะเบียนไว้แล้ว โดย scheme, host, port, path และ query ต้องตรงกันทุกตัวอักษร และใช้ * ได้เฉพาะท้าย path ที่ลงทะเบียน",
            },
        ],
        logout_redirect_not_registered: [
            Problem {
                cause: "The application asked to send you to an address that is not registered for it. You are not signed out yet.",
                fix: "Add this URI to the client's attribute post.logout.redirect.uris, or send one that is there.",
            },
            Problem {
                cause: "แอปพลิเคชันขอให้ส่งท่านไปยังที่อยู่ที่ไม่ได้ลงทะเบียนไว้ ขณะนี้ท่านยังไม่ได้ออกจากระบบ",
                fix: "เพิ่ม URI นี้ในแอตทริบิวต์ post.logout.redirect.uris ของ client หรือส่งค่าที่ลงทะเบียนไว้แล้ว",
            },
        ],
        redirect_malformed: [
            Problem {
                cause: "The application asked to send you to an address that is not valid.",
                fix: "Send an absolute, percent-encoded URI, with no user name, spaces or backslashes.",
            },
            Problem {
                cause: "แอปพลิเคชันขอให้ส่งท่านไปยังที่อยู่ที่มีรูปแบบไม่ถูกต้อง",
                fix: "ส่ง URI แบบเต็มที่ทำ percent-encoding แล้ว โดยไม่มีชื่อผู้ใช้ ช่องว่าง หรือเครื่องหมาย backslash",
            },
        ],
        redirect_carries_response: [
            Problem {
                cause: "The application asked to send you to an address that is not safe.",
                fix: "Remove code, state, iss and the other response parameters from the URI. The server adds them.",
            },
            Problem {
                cause: "แอปพลิเคชันขอให้ส่งท่านไปยังที่อยู่ที่ไม่ปลอดภัย",
                fix: "นำ code, state, iss และพารามิเตอร์ตอบกลับอื่นออกจาก URI เพราะเซิร์ฟเวอร์จะเป็นผู้เติมค่าเหล่านี้",
            },
        ],
        bad_hint: [
            Problem {
                cause: "The application sent proof of a sign-in that is not valid. You are not signed out yet.",
                fix: "id_token_hint must be the whole ID token that this realm issued to this client. It may have expired.",
            },
            Problem {
                cause: "แอปพลิเคชันส่งหลักฐานการเข้าสู่ระบบที่ไม่ถูกต้อง ขณะนี้ท่านยังไม่ได้ออกจากระบบ",
                fix: "id_token_hint ต้องเป็น ID token ฉบับเต็มที่ realm นี้ออกให้ client นี้ โดยใช้โทเคนที่หมดอายุแล้วได้",
            },
        ],
        logout_without_client: [
            Problem {
                cause: "The application did not say who it is. You are not signed out yet.",
                fix: "Send id_token_hint or client_id together with post_logout_redirect_uri.",
            },
            Problem {
                cause: "แอปพลิเคชันไม่ได้ระบุว่าเป็นแอปพลิเคชันใด ขณะนี้ท่านยังไม่ได้ออกจากระบบ",
                fix: "ส่ง id_token_hint หรือ client_id มาพร้อมกับ post_logout_redirect_uri",
            },
        ],
        link_spent: [
            Problem {
                cause: "This link has been used, or has expired.",
                fix: "Ask the operator for a new link. If you did not use this one, tell them: someone else may have the key.",
            },
            Problem {
                cause: "ลิงก์นี้ถูกใช้ไปแล้วหรือหมดอายุแล้ว",
                fix: "โปรดขอลิงก์ใหม่จากผู้ดูแลระบบ หากท่านไม่ได้เป็นผู้ใช้ลิงก์นี้ โปรดแจ้งผู้ดูแลระบบ เพราะอาจมีผู้อื่นได้รับคีย์ไปแล้ว",
            },
        ],
        mail_link_spent: [
            Problem {
                cause: "This link has been used, or has expired. Ask for a new one.",
                fix: "A mailed link works once. It also ends when the password or the email address changes.",
            },
            Problem {
                cause: "ลิงก์นี้ถูกใช้ไปแล้วหรือหมดอายุ โปรดขอลิงก์ใหม่",
                fix: "ลิงก์ในอีเมลใช้ได้ครั้งเดียว และจะใช้ไม่ได้เมื่อมีการเปลี่ยนรหัสผ่านหรืออีเมล",
            },
        ],
        switched_off: [
            Problem {
                cause: "This service is not offered here.",
                fix: "The realm has it switched off. Its operator can switch it on.",
            },
            Problem {
                cause: "ระบบไม่ได้เปิดให้ใช้บริการนี้",
                fix: "realm ปิดความสามารถนี้ไว้ ผู้ดูแลระบบเปิดใช้งานได้",
            },
        ],
        no_account_page: [
            Problem {
                cause: "Your account cannot be managed here. Contact your administrator.",
                fix: "The user needs the role manage-account or view-profile of client account. The default role has both.",
            },
            Problem {
                cause: "จัดการบัญชีของท่านที่นี่ไม่ได้ โปรดติดต่อผู้ดูแลระบบ",
                fix: "ผู้ใช้ต้องมีบทบาท manage-account หรือ view-profile ของไคลเอนต์ account ซึ่งมีอยู่แล้วในบทบาทเริ่มต้น",
            },
        ],
        shared_account: [
            Problem {
                cause: "Everyone shares this test account, so it cannot be viewed or changed.",
                fix: "Use a realm of your own to try the account page.",
            },
            Problem {
                cause: "บัญชีทดสอบนี้ใช้ร่วมกันทุกคน จึงเปิดดูหรือแก้ไขไม่ได้",
                fix: "หากต้องการทดลองหน้าบัญชีผู้ใช้ ให้ใช้ realm ของท่านเอง",
            },
        ],
        not_signed_in: [
            Problem {
                cause: "You could not be signed in. Allow cookies for this site, then try again.",
                fix: "The audit log has the cause.",
            },
            Problem {
                cause: "เข้าสู่ระบบไม่สำเร็จ โปรดอนุญาตคุกกี้ของเว็บไซต์นี้ แล้วลองอีกครั้ง",
                fix: "ดูสาเหตุได้จากบันทึกการตรวจสอบ",
            },
        ],
        cannot_prove: [
            Problem {
                cause: "Your account cannot be verified at the moment. Try again later, or contact your administrator.",
                fix: "The audit log has the cause.",
            },
            Problem {
                cause: "ขณะนี้ยืนยันบัญชีของท่านไม่ได้ โปรดลองใหม่ภายหลัง หรือติดต่อผู้ดูแลระบบ",
                fix: "ดูสาเหตุได้จากบันทึกการตรวจสอบ",
            },
        ],
        rate_limited: [
            Problem {
                cause: "Too many requests have come from your network. Wait a moment, then try again.",
                fix: "The IP address is past a rate limit. The Retry-After header says how many seconds to wait.",
            },
            Problem {
                cause: "มีคำขอจากเครือข่ายของท่านมากเกินไป โปรดรอสักครู่แล้วลองใหม่",
                fix: "ที่อยู่ IP นี้ส่งคำขอเกินอัตราที่กำหนด ส่วนหัว Retry-After ระบุจำนวนวินาทีที่ต้องรอ",
            },
        ],
        declined: [
            Problem {
                cause: "You declined, so you are not signed in.",
                fix: "The person did not accept the terms of use, or did not give consent.",
            },
            Problem {
                cause: "ท่านไม่ได้ยอมรับ จึงยังไม่ได้เข้าสู่ระบบ",
                fix: "ผู้ใช้ไม่ยอมรับข้อกำหนดการใช้งาน หรือไม่ให้ความยินยอม",
            },
        ],
        request_spent: [
            Problem {
                cause: "This sign-in has been used, or has expired. Start again from the application or the device.",
                fix: "A request_uri or a user code works once, for a short time.",
            },
            Problem {
                cause: "การเข้าสู่ระบบนี้ถูกใช้ไปแล้วหรือหมดอายุ โปรดเริ่มใหม่จากแอปพลิเคชันหรืออุปกรณ์",
                fix: "request_uri และ user code ใช้ได้ครั้งเดียวภายในเวลาสั้น ๆ",
            },
        ],
        bad_request: [
            Problem {
                cause: "The application sent a request that is incomplete or not valid.",
                fix: "Correct the parameter named below. Send each parameter once, percent-encoded as UTF-8.",
            },
            Problem {
                cause: "แอปพลิเคชันส่งคำขอที่ไม่ครบถ้วนหรือไม่ถูกต้อง",
                fix: "แก้ไขพารามิเตอร์ที่ระบุด้านล่าง ส่งแต่ละพารามิเตอร์เพียงครั้งเดียว และทำ percent-encoding แบบ UTF-8",
            },
        ],
        unavailable: [
            Problem {
                cause: "The service cannot answer at the moment. Please try again shortly.",
                fix: "Nothing is wrong with the request. The operator's log has the cause.",
            },
            Problem {
                cause: "ระบบไม่สามารถให้บริการได้ในขณะนี้ โปรดลองอีกครั้งในอีกสักครู่",
                fix: "คำขอไม่มีข้อผิดพลาด ผู้ดูแลระบบตรวจสอบสาเหตุได้จาก log ของเซิร์ฟเวอร์",
            },
        ],
    }
}
