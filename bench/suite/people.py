"""The same invented people as a staff list and as a Keycloak realm file."""

import base64
import csv
import datetime
import hashlib
import json
import random
import uuid
from pathlib import Path

from realm import Json

GROUPS = [f"กอง {n}" for n in range(20)]
ROLES = ["clerk", "approver"]
HEADINGS = "ชื่อผู้ใช้ คำนำหน้า ชื่อ นามสกุล อีเมล เลขประจำตัวประชาชน เบอร์มือถือ วันเกิด บทบาท กลุ่ม เปิดใช้งาน"
SYLLABLES = ["สม", "ชาย", "มา", "ลี", "วงศ์", "ทอง", "สุข", "ใจ", "พร", "รัตน์"]


def realm(name: str) -> Json:
    roles, groups = ([{"name": own} for own in names] for names in (ROLES, GROUPS))
    return {"realm": name, "enabled": True, "roles": {"realm": roles}, "groups": groups}


def national_id(n: int) -> str:
    digits = f"19999{n:07d}"
    return digits + str((11 - sum(int(digit) * (13 - i) for i, digit in enumerate(digits)) % 11) % 10)


def password(salt: bytes) -> Json:
    value = hashlib.pbkdf2_hmac("sha512", b"bench-password", salt, 210_000)
    secret = {"value": base64.b64encode(value).decode(), "salt": base64.b64encode(salt).decode()}
    data = {"hashIterations": 210_000, "algorithm": "pbkdf2-sha512"}
    return {"type": "password", "secretData": json.dumps(secret), "credentialData": json.dumps(data)}


def write(count: int, staff_list: Path, realm_file: Path) -> None:
    """The realm is named after its file."""
    chance, users = random.Random(count), []
    # Everyone has this hash: making one each would take hours, and importing does not compute it.
    shared = password(chance.randbytes(16))
    with staff_list.open("w", encoding="utf-8-sig", newline="") as file:
        staff = csv.writer(file)
        staff.writerow(HEADINGS.split())
        # In no order, as a real list is.
        for n in chance.sample(range(1, count + 1), count):
            username, title, mobile = f"user{n}", chance.choice(["นาย", "นาง", "นางสาว"]), f"08{n:08d}"
            first, last = ("".join(chance.choices(SYLLABLES, k=length)) for length in (2, 3))
            email, role, group = f"{username}@agency.example", chance.choice(ROLES), chance.choice(GROUPS)
            born = datetime.date(1965, 1, 1) + datetime.timedelta(chance.randrange(13_000))
            thai_date = f"{born.day}/{born.month}/{born.year + 543}"
            staff.writerow(
                [username, title, first, last, email, national_id(n), mobile, thai_date, role, group, "true"]
            )
            attributes = {"titleName": title, "personalId": national_id(n), "mobile": mobile, "birthdate": str(born)}
            user_id, password_id = (str(uuid.UUID(int=chance.getrandbits(128), version=4)) for _ in range(2))
            users.append(
                {"id": user_id, "username": username, "firstName": first, "lastName": last, "email": email}
                | {"enabled": True, "emailVerified": True, "createdTimestamp": 1_700_000_000_000}
                | {"attributes": {key: [value] for key, value in attributes.items()}}
                | {"credentials": [shared | {"id": password_id}], "groups": [f"/{group}"]}
                | {"realmRoles": [f"default-roles-{realm_file.stem}", role]}
            )
    with realm_file.open("w", encoding="utf-8") as file:
        json.dump(realm(realm_file.stem) | {"users": users}, file, ensure_ascii=False, indent=2)
