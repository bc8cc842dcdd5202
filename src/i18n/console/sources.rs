//! The console's words about upstream providers and directories.

use crate::i18n::{Text, texts};

texts! {
    pub struct Sources of Text {
        ldaps_host_ldap: [
            "ldaps://host, or ldap://host with StartTLS.",
            "ldaps://host หรือ ldap://host ร่วมกับ StartTLS",
        ],
        dn_account_searches: ["DN of the account that searches", "DN ของบัญชีที่ใช้ค้นหา"],
        dn_users_under: ["DN that users are under", "DN ที่เก็บผู้ใช้"],
        how_deep_search: ["How deep to search", "ขอบเขตการค้นหา"],
        one_level: ["One level", "ระดับเดียว"],
        every_level: ["Every level", "ทุกระดับ"],
        filter_users_must: ["Filter that users must pass", "ตัวกรองผู้ใช้"],
        email_addresses_count: ["Its email addresses count as verified", "ถือว่าอีเมลจากแหล่งนี้ยืนยันแล้ว"],
        add_directory: ["Add a directory", "เพิ่มไดเรกทอรี"],
        ldap_active_directory: [
            "LDAP and Active Directory servers that check passwords. They are only ever read.",
            "เซิร์ฟเวอร์ LDAP และ Active Directory ที่ใช้ตรวจรหัสผ่าน ระบบอ่านข้อมูลอย่างเดียว",
        ],
        mappers_go_too: [
            "Its mappers go too. Its users stay, and can no longer sign in.",
            "mapper จะถูกลบด้วย ผู้ใช้จากไดเรกทอรีนี้ยังคงอยู่ แต่จะเข้าสู่ระบบไม่ได้อีก",
        ],
        test_connection: ["Test the connection", "ทดสอบการเชื่อมต่อ"],
        copy_all_users: ["Copy all users now", "คัดลอกผู้ใช้ทั้งหมดตอนนี้"],
        dn_groups_under: ["DN that groups are under", "DN ที่เก็บกลุ่ม"],
        attribute_directory: ["Attribute in the directory", "แอตทริบิวต์ในไดเรกทอรี"],
        groups_our_groups: ["Its groups to our groups", "กลุ่มต้นทางเป็นกลุ่มของเรา"],
        groups_our_roles: ["Its groups to our roles", "กลุ่มต้นทางเป็นบทบาทของเรา"],
        fixed_group: ["Fixed group", "กลุ่มที่กำหนดตายตัว"],
        department_provincial_administrations: [
            "The Department of Provincial Administration's digital ID.",
            "ระบบพิสูจน์และยืนยันตัวตนของกรมการปกครอง",
        ],
        ministry_public_healths: [
            "The Ministry of Public Health's login, with Provider ID.",
            "ระบบเข้าสู่ระบบของกระทรวงสาธารณสุข พร้อม Provider ID",
        ],
        nhso: ["NHSO", "สปสช."],
        national_health_security: [
            "The National Health Security Office's single sign-on.",
            "ระบบ SSO ของสำนักงานหลักประกันสุขภาพแห่งชาติ",
        ],
        any_provider_has: [
            "Any provider that has a discovery document.",
            "ผู้ให้บริการใดก็ได้ที่มีเอกสาร discovery",
        ],
        keycloak_realm_whose: [
            "A Keycloak realm, whose roles can be mapped.",
            "realm ของ Keycloak ซึ่งนำบทบาทมาใช้ได้",
        ],
        smart_card: ["Smart card", "บัตรสมาร์ตการ์ด"],
        pki_cards_certificate: [
            "A PKI card's certificate; not the chip of the Thai ID card.",
            "ใบรับรองในบัตร PKI ไม่ใช่ชิปของบัตรประจำตัวประชาชน",
        ],
        left_empty_stored: [
            "Left empty, a stored one stays. A new address needs it again.",
            "เว้นว่างเพื่อใช้ค่าเดิม หากเปลี่ยนที่อยู่ปลายทางต้องกรอกใหม่",
        ],
        name_button: ["Name on its button", "ชื่อบนปุ่ม"],
        certificate_authorities_pem: ["Certificate authorities, in PEM", "ผู้ออกใบรับรอง (PEM)"],
        urls_revocation_lists: ["URLs of revocation lists", "URL ของรายการเพิกถอนใบรับรอง"],
        revocation_lists_pem: ["Revocation lists, in PEM", "รายการเพิกถอนใบรับรอง (PEM)"],
        field_names_holder: ["Field that names the holder", "ฟิลด์ที่ระบุผู้ถือบัตร"],
        environment: ["Environment", "สภาพแวดล้อม"],
        production: ["Production", "ระบบจริง"],
        test: ["Test", "ระบบทดสอบ"],
        alias: ["Alias", "ชื่ออ้างอิง"],
        add_provider: ["Add a provider", "เพิ่มผู้ให้บริการ"],
        other_ways_each: [
            "Other ways in, each with a button on the login page.",
            "ช่องทางเข้าสู่ระบบอื่น ซึ่งแสดงเป็นปุ่มในหน้าเข้าสู่ระบบ",
        ],
        hide_button: ["Hide its button", "ซ่อนปุ่ม"],
        first_login_creates: ["A first login creates a user", "สร้างผู้ใช้เมื่อเข้าสู่ระบบครั้งแรก"],
        national_id_proof: [
            "Its national ID is proof of whose account it is",
            "ใช้เลขประจำตัวประชาชนจากแหล่งนี้ยืนยันความเป็นเจ้าของบัญชี",
        ],
        counts_two_factors: ["It counts as two factors", "นับเป็นการยืนยันตัวตนสองขั้น"],
        register_provider: ["Register this with the provider", "ลงทะเบียนค่านี้กับผู้ให้บริการ"],
        mappers_every_users: [
            "Its mappers and every user's link to it go too, and the logins that came through it end.",
            "mapper และการเชื่อมบัญชีของผู้ใช้ทุกคนจะถูกลบด้วย และการเข้าสู่ระบบผ่านช่องทางนี้จะสิ้นสุด",
        ],
        when: ["When", "เมื่อใด"],
        provider_does: ["As the provider does", "ตามการตั้งค่าของผู้ให้บริการ"],
        every_login: ["At every login", "ทุกครั้งที่เข้าสู่ระบบ"],
        first_login: ["At the first login", "เฉพาะครั้งแรก"],
        claim_attribute: ["Claim to attribute", "claim เป็นแอตทริบิวต์"],
        claim_role: ["Claim to role", "claim เป็นบทบาท"],
        role_ours: ["Its role to ours", "บทบาทต้นทางเป็นบทบาทของเรา"],
        role: ["Its role", "บทบาทต้นทาง"],
        template_such_claim: ["Template, such as ${CLAIM.email}", "รูปแบบ เช่น ${CLAIM.email}"],
    }
}
