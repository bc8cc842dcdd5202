//! The console's words about realms, the dashboard, imports and the audit log.

use crate::i18n::{Text, texts};

texts! {
    pub struct Overview of Text {
        details: ["Details", "รายละเอียด"],
        no_password_policy: [
            "There is no password policy, so any password is accepted.",
            "ยังไม่ได้กำหนดนโยบายรหัสผ่าน ระบบจึงรับรหัสผ่านทุกแบบ",
        ],
        unconfined_tokens: [
            "A provider can use a consumer's token at the admin API, the account API and other providers. Switch this off once consumers ask for the new scopes.",
            "ผู้ให้บริการนำโทเคนของผู้ใช้บริการไปใช้กับ API ผู้ดูแลระบบ API บัญชีผู้ใช้ และผู้ให้บริการรายอื่นได้ โปรดปิดการตั้งค่านี้เมื่อผู้ใช้บริการขอ scope ใหม่แล้ว",
        ],
        shared_group_path: [
            "Several groups have this path. Rename one of them.",
            "มีหลายกลุ่มที่ใช้เส้นทางนี้ โปรดเปลี่ยนชื่อกลุ่มใดกลุ่มหนึ่ง",
        ],
        consumers_tokens: ["Consumers' tokens", "โทเคนของผู้ใช้บริการ"],
        allow_unconfined_tokens: [
            "Let them open all that they did before the upgrade (unsafe)",
            "ให้ใช้ได้ทุกที่เหมือนก่อนอัปเกรด (ไม่ปลอดภัย)",
        ],
        what: ["What", "เรื่อง"],
        who: ["Who", "ผู้ดำเนินการ"],
        kind_such_login: ["Kind, such as LOGIN", "ประเภท เช่น LOGIN"],
        only_refusals: ["Only refusals", "เฉพาะที่ถูกปฏิเสธ"],
        logins_tokens: ["Logins and tokens", "การเข้าสู่ระบบและโทเคน"],
        changes: ["Changes", "การเปลี่ยนแปลง"],
        file_no_longer: [
            "The file is no longer here. Upload it again.",
            "ไฟล์นี้ไม่อยู่ในระบบแล้ว โปรดอัปโหลดอีกครั้ง",
        ],
        left_behind_switched: ["Left behind or switched off", "สิ่งที่ไม่ได้นำเข้าหรือถูกปิดไว้"],
        check_plan: ["Check the plan", "ตรวจสอบก่อนนำเข้า"],
        nothing_has_been: ["Nothing has been written yet.", "ระบบยังไม่ได้บันทึกข้อมูลใด ๆ"],
        add_what_new: ["Add what is new", "เพิ่มเฉพาะรายการใหม่"],
        add_what_new_replace: [
            "Add what is new, and replace what exists",
            "เพิ่มรายการใหม่ และแทนที่รายการเดิม",
        ],
        make_configuration_match: [
            "Make the configuration match the file; users stay",
            "ปรับการตั้งค่าให้ตรงกับไฟล์ โดยคงผู้ใช้ไว้",
        ],
        staff_list: ["Staff list", "รายชื่อบุคลากร"],
        realm_file: ["Realm file", "ไฟล์ realm"],
        what_do: ["What to do", "วิธีนำเข้า"],
        download_configuration: ["Download the configuration", "ดาวน์โหลดการตั้งค่า"],
        csv_excel_username: [
            "CSV or Excel, with a username or an email address in each row.",
            "ไฟล์ CSV หรือ Excel โดยแต่ละแถวต้องมีชื่อผู้ใช้หรืออีเมล",
        ],
        download_everyone: ["Download everyone", "ดาวน์โหลดรายชื่อทั้งหมด"],
        keycloaks_realm_json: [
            "Keycloak's realm JSON. A download has no secrets and no users.",
            "ไฟล์ JSON ของ realm แบบ Keycloak ไฟล์ที่ดาวน์โหลดจะไม่มี secret และผู้ใช้",
        ],
        import: ["Import", "นำเข้า"],
        new: ["New", "เพิ่มใหม่"],
        changed: ["Changed", "แก้ไข"],
        replaced: ["Replaced", "แทนที่"],
        unchanged: ["Unchanged", "ไม่เปลี่ยนแปลง"],
        bad_rows: ["Bad rows", "แถวที่มีปัญหา"],
        columns_not_read: ["Columns that are not read", "คอลัมน์ที่ไม่ได้ใช้"],
        these_rows_will: [
            "These rows will be left out. Mend them and upload the file again, now or later.",
            "ระบบจะข้ามแถวเหล่านี้ โปรดแก้ไขแล้วอัปโหลดไฟล์อีกครั้ง ตอนนี้หรือภายหลังก็ได้",
        ],
        row: ["Row", "แถว"],
        column: ["Column", "คอลัมน์"],
        logins: ["Logins", "การเข้าสู่ระบบ"],
        failures: ["Failures", "คำขอที่ถูกปฏิเสธ"],
        last_days: ["The last {} days", "{} วันล่าสุด"],
        share: ["Share", "สัดส่วน"],
        calls_per_agreement: ["Calls per agreement", "การเรียกใช้ตามข้อตกลง"],
        where_hint: ["Where", "รายการ"],
        needs_attention: ["Needs attention", "สิ่งที่ควรตรวจสอบ"],
        applications: ["For applications", "สำหรับแอปพลิเคชัน"],
        agreement_waiting_approval: ["This agreement is waiting for approval.", "ข้อตกลงนี้รอการอนุมัติ"],
        agreement_ends: ["This agreement ends on {}.", "ข้อตกลงนี้จะสิ้นสุดเมื่อ {}"],
        api_key_expires: ["An API key expires on {}.", "API key จะหมดอายุเมื่อ {}"],
        redirect_uri_has: [
            "A redirect URI has a wildcard. List the exact ones.",
            "Redirect URI มีเครื่องหมาย * ควรระบุ URI ที่แน่นอน",
        ],
        password_grant_so: [
            "The password grant is on, so the application sees passwords.",
            "เปิด password grant อยู่ แอปพลิเคชันจึงเห็นรหัสผ่านของผู้ใช้",
        ],
        implicit_flow_so: [
            "The implicit flow is on, so tokens travel in URLs.",
            "เปิด implicit flow อยู่ โทเคนจึงถูกส่งไปกับ URL",
        ],
        public_client_does: [
            "This public client does not require PKCE.",
            "public client นี้ไม่ได้บังคับใช้ PKCE",
        ],
        lockout_off_so: [
            "Lockout is off, so passwords can be guessed without limit.",
            "ปิดการล็อกบัญชีอยู่ จึงเดารหัสผ่านได้ไม่จำกัด",
        ],
        refresh_tokens_do: [
            "Refresh tokens do not rotate, so a stolen one goes unnoticed.",
            "refresh token ไม่มีการหมุนเวียน จึงตรวจไม่พบเมื่อถูกขโมย",
        ],
        https_not_required: ["HTTPS is not required.", "ไม่ได้บังคับใช้ HTTPS"],
        waiting: ["Waiting", "รอดำเนินการ"],
        expiring: ["Expiring", "ใกล้หมดอายุ"],
        risk: ["Risk", "ความเสี่ยง"],
        everything_you_have: [
            "Everything that you have added or changed goes, and you get a new admin password. The first clients keep their secrets.",
            "ข้อมูลที่ท่านเพิ่มหรือแก้ไขจะหายไปทั้งหมด และท่านจะได้รหัสผ่านผู้ดูแลใหม่ ส่วน client ตั้งต้นยังใช้ secret เดิม",
        ],
        reset_sandbox: ["Reset this sandbox", "คืนค่าเริ่มต้น"],
        your_private_sandbox: ["Your private sandbox", "ระบบทดสอบส่วนตัวของท่าน"],
        test_users_password: ["Test users' password", "รหัสผ่านของผู้ใช้ทดสอบ"],
        create_realm: ["Create a realm", "สร้าง realm"],
        starts_lockout_refresh: [
            "It starts with lockout, a password policy and refresh token rotation.",
            "realm ใหม่จะเปิดการล็อกบัญชี นโยบายรหัสผ่าน และการหมุนเวียน refresh token ไว้ตั้งแต่ต้น",
        ],
        import_realm_file: ["Import a realm file", "นำเข้าไฟล์ realm"],
    }
}
