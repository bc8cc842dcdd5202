//! The console's words about the exchange.

use crate::i18n::{Text, texts};

texts! {
    pub struct Exchange of Text {
        requested: ["Requested", "รออนุมัติ"],
        active: ["Active", "มีผลบังคับ"],
        outside_dates: ["Outside its dates", "นอกช่วงเวลาที่กำหนด"],
        suspended: ["Suspended", "ถูกระงับ"],
        ended: ["Ended", "สิ้นสุดแล้ว"],
        calls_allowed_minute: ["Calls allowed in a minute", "จำนวนครั้งที่เรียกได้ต่อนาที"],
        number_signed_document: ["Number of the signed document", "เลขที่หนังสือข้อตกลง"],
        consumer: ["Consumer", "ผู้ใช้บริการ"],
        request_agreement: ["Request an agreement", "ขอทำข้อตกลง"],
        which_system_may: [
            "Which system may call which API, with which roles.",
            "ระบบใดเรียก API ใดได้ ด้วยบทบาทใด",
        ],
        api_keys_roles: [
            "Its API keys and the roles that it gives stop working at once.",
            "API key และบทบาทตามข้อตกลงนี้จะใช้ไม่ได้ทันที",
        ],
        approve: ["Approve", "อนุมัติ"],
        suspend: ["Suspend", "ระงับ"],
        resume: ["Resume", "ยกเลิกการระงับ"],
        api_keys_go: [
            "Its API keys go too. The accounting stays.",
            "API key ของข้อตกลงนี้จะถูกลบด้วย ส่วนสถิติการเรียกใช้ยังคงอยู่",
        ],
        terms: ["Terms", "เงื่อนไข"],
        working: ["Working", "ใช้งานได้"],
        not_collected_yet: ["Not collected yet", "ยังไม่ได้รับคีย์"],
        expired: ["Expired", "หมดอายุ"],
        revoked: ["Revoked", "เพิกถอนแล้ว"],
        allow_calls_change: ["Allow calls that change data", "อนุญาตการเรียกที่แก้ไขข้อมูล"],
        consumer_opens_link: [
            "The consumer opens the link once, and nobody else ever sees the key.",
            "ผู้ใช้บริการเปิดลิงก์ได้ครั้งเดียว และไม่มีผู้อื่นเห็นคีย์",
        ],
        hand_over_link: ["Hand it over by a link", "ส่งมอบผ่านลิงก์"],
        issue_api_key: ["Issue an API key", "ออก API key"],
        key_issued_agreements: ["A key is issued on its agreement's page.", "ออกคีย์ได้ที่หน้าของข้อตกลง"],
        begins: ["Begins with", "ขึ้นต้นด้วย"],
        make_link_new: ["Make a link to a new key", "สร้างลิงก์รับคีย์ใหม่"],
        replace: ["Replace", "เปลี่ยนคีย์"],
        consumer_must_given: ["The consumer must be given the new key.", "ต้องส่งคีย์ใหม่ให้ผู้ใช้บริการ"],
        revoke: ["Revoke", "เพิกถอน"],
        stops_working_once: [
            "It stops working at once, and for good. Its record stays.",
            "คีย์จะใช้ไม่ได้ทันทีและถาวร แต่ยังเก็บประวัติไว้",
        ],
        it_stops_working_at_once: [
            "It stops working at once. The accounting stays.",
            "คีย์จะใช้ไม่ได้ทันที ส่วนสถิติการเรียกใช้ยังคงอยู่",
        ],
        one_client_id: ["One client ID on each line.", "บรรทัดละหนึ่ง Client ID"],
        code: ["Code", "รหัสหน่วยงาน"],
        clients_their_agreements: [
            "Its clients and their agreements stay.",
            "client และข้อตกลงของหน่วยงานนี้ยังคงอยู่",
        ],
        new_agency: ["New agency", "เพิ่มหน่วยงาน"],
        client_whose_roles: [
            "The client whose roles guard it.",
            "client ที่เป็นเจ้าของบทบาทซึ่งใช้ควบคุม API นี้",
        ],
        new_api: ["New API", "เพิ่ม API"],
        methods: ["Methods", "เมธอด"],
        calls_only_rule: [
            "Calls that only this rule allows are denied.",
            "การเรียกที่อนุญาตด้วยกฎนี้เท่านั้นจะถูกปฏิเสธ",
        ],
        whole_path_one: ["A whole path, or one that ends in /*.", "path เต็ม หรือ path ที่ลงท้ายด้วย /*"],
        any_one_enough: [
            "Any one is enough. They are made on the provider's page.",
            "มีบทบาทใดบทบาทหนึ่งก็เพียงพอ สร้างบทบาทได้ที่หน้าของ client ผู้ให้บริการ",
        ],
        add_rule: ["Add a rule", "เพิ่มกฎ"],
        agreements_their_api: [
            "Its agreements and their API keys go too. The accounting stays.",
            "ข้อตกลงและ API key ของ API นี้จะถูกลบด้วย ส่วนสถิติการเรียกใช้ยังคงอยู่",
        ],
        gateway_asks: ["The gateway asks", "URL ที่ gateway เรียก"],
        rules: ["Rules", "กฎ"],
        what_no_rule: ["What no rule allows is denied.", "การเรียกที่ไม่มีกฎอนุญาตจะถูกปฏิเสธ"],
        nobody_may_hold: ["Nobody may hold them together", "ห้ามถือบทบาทเหล่านี้พร้อมกัน"],
        no_token_may: ["No token may show them together", "ห้ามใช้บทบาทเหล่านี้พร้อมกันในโทเคนเดียว"],
        how_many_may: ["How many may go together", "จำนวนที่มีพร้อมกันได้"],
        roles_can_then: ["Its roles can then go together.", "บทบาทเหล่านี้จะใช้ร่วมกันได้"],
        new_separation: ["New separation", "เพิ่มการแบ่งแยกหน้าที่"],
        day: ["Day", "วันที่"],
        download_csv: ["Download as CSV", "ดาวน์โหลด CSV"],
    }
}
