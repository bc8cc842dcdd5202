//! The console's words about scopes, mappers and claims.

use crate::i18n::{Text, texts};

texts! {
    pub struct Scopes of Text {
        what_maps_no: ["What it maps is no longer mapped.", "ข้อมูลที่ mapper นี้กำหนดจะไม่ถูกส่งต่ออีก"],
        add_mapper: ["Add a mapper", "เพิ่ม mapper"],
        access_token: ["In the access token", "ใส่ใน access token"],
        id_token: ["In the ID token", "ใส่ใน ID token"],
        userinfo: ["In userinfo", "ใส่ใน userinfo"],
        json_type: ["JSON type", "ชนิดข้อมูล JSON"],
        list_values: ["A list of values", "มีได้หลายค่า"],
        note_login: ["Note of the login", "ข้อมูลการเข้าสู่ระบบ"],
        note_such_loginmethod: ["Note, such as loginMethod or ial", "ชื่อข้อมูล เช่น loginMethod หรือ ial"],
        their_whole_paths: ["With their whole paths", "แสดง path เต็ม"],
        audience: ["Audience", "ผู้รับโทเคน (aud)"],
        address: ["Address", "ที่อยู่"],
        renamed_role: ["Renamed role", "เปลี่ยนชื่อบทบาท"],
        new_name: ["New name", "ชื่อใหม่"],
        nothing_issued: [
            "Nothing is issued. Leave the username empty for the client's service account. Times and ids are left out.",
            "หน้านี้ไม่ออกโทเคนจริง เว้นชื่อผู้ใช้ว่างเพื่อดูของบัญชีบริการ ทั้งนี้ไม่แสดง claim ที่เป็นเวลาและรหัสอ้างอิง",
        ],
        password_alone_would: [
            "A password alone would get no token just now: {}",
            "ขณะนี้รหัสผ่านอย่างเดียวจะยังไม่ได้รับโทเคน: {}",
        ],
        given: ["Given by", "ที่มา"],
        client: ["this client", "client นี้"],
        protocol: ["The protocol", "โพรโทคอล"],
        list_tokens_scope: ["List it in the token's scope claim", "แสดงชื่อนี้ใน claim scope ของโทเคน"],
        what_consent_page: ["What the consent page calls it", "ข้อความในหน้าขอความยินยอม"],
        new_client_scope: ["New client scope", "สร้าง client scope"],
        sets_claims_clients: [
            "Sets of claims that clients share. What is assigned here goes to new clients.",
            "ชุดของ claim ที่ client ใช้ร่วมกัน การกำหนดในหน้านี้มีผลกับ client ที่สร้างใหม่",
        ],
        add_always: ["Add always", "ใช้เสมอ"],
        request: ["On request", "เมื่อร้องขอ"],
        add_request: ["Add on request", "ใช้เมื่อร้องขอ"],
        assigned: ["Assigned", "การกำหนด"],
        mappers_go_too: [
            "Its mappers go too, and every client that has it loses those claims.",
            "mapper ของ scope นี้จะถูกลบด้วย และทุก client ที่ใช้อยู่จะไม่ได้รับ claim เหล่านั้นอีก",
        ],
    }
}
