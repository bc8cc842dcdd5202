//! Sizes past which input is refused.

pub const MIB: usize = 1024 * 1024;
pub const PROTOCOL_BODY_BYTES: usize = 64 * 1024;
pub const PARAMETER_BYTES: usize = 4 * 1024;
pub const JWT_PARAMETER_BYTES: usize = 16 * 1024;
pub const PASSWORD_CHARS: usize = 1024;
pub const NAME_CHARS: usize = 255;
pub const JSON_DEPTH: usize = 64;
/// The memory that a JSON document may take once it is read, beside twice its own length.
pub const JSON_BYTES: usize = 2 * MIB;
pub const ADMIN_JSON_BYTES: usize = 24 * MIB;
/// Of a realm file, less its users.
pub const REALM_JSON_BYTES: usize = 128 * MIB;
/// The memory that the users of one request may take.
pub const IMPORTED_USERS_BYTES: usize = 256 * MIB;
/// Of what nodes keep of a realm in memory: all but its people.
pub const CONFIGURATION_BYTES: usize = 256 * MIB;
/// The same, of a realm that one request brings.
pub const IMPORTED_CONFIGURATION_BYTES: usize = 64 * MIB;
/// The roles that all composites, groups, scopes and agreements of a realm come to, each counted by itself.
pub const EXPANDED_ROLES: usize = 2_000_000;
pub const ATTRIBUTE_BYTES: usize = 256 * 1024;
/// Of one page of users or events, and of one that is longer than usual.
pub const PAGE_BYTES: [usize; 2] = [24 * MIB, 160 * MIB];
pub const CLAIMS_BYTES: usize = 512 * 1024;
/// Of one client, of one scope, and of all that go into one token.
pub const MAPPERS: usize = 1000;
pub const PARAMETERS: usize = 300;
/// Conditions of a provider's mapper, and attributes of a user profile.
pub const RULES: usize = 200;
/// What one report names. The rest is counted.
pub const NOTES: usize = 20_000;
pub const AUTHORITIES: usize = 200;
/// The certificates from a holder's own up to its root.
pub const CERTIFICATE_PATH: usize = 10;
/// Of a staff list. Each cell takes tens of bytes in memory, however short it is.
pub const STAFF_LIST_SEPARATORS: usize = 16_000_000;
pub const CLAIM_DEPTH: usize = 16;
pub const LIFETIME_SECONDS: i64 = i32::MAX as i64;
pub const GROUP_DEPTH: usize = 25;
pub const ADMIN_BODY_BYTES: usize = 1024 * 1024;
pub const REALM_BODY_BYTES: usize = 64 * 1024 * 1024;
/// For lists that Keycloak leaves unbounded.
pub const USUAL_PAGE: usize = 1000;
pub const LARGEST_PAGE: usize = 100_000;
/// How much of a body that a gateway passes on is searched for a key.
pub const GATEWAY_BODY_BYTES: usize = 1024 * 1024;
pub const WORKPLACES: usize = 50;
pub const STAFF_LIST_BYTES: usize = 64 * 1024 * 1024;
pub const STAFF_LIST_ROWS: usize = 200_000;
/// A workbook may unpack to this many times the limit on its file.
pub const UNPACKING: usize = 8;
pub const PASSWORD_HISTORY: usize = 50;
/// Authenticator apps and keys of one user.
pub const FACTORS: usize = 20;
pub const OUTBOUND_BYTES: usize = 1024 * 1024;
pub const REVOCATION_LIST_BYTES: usize = 16 * 1024 * 1024;
/// Of each in one realm.
pub const SOURCES: usize = 100;
pub const LOGO_BYTES: usize = 64 * 1024;
/// Of users, and of each other kind of thing, in a private sandbox.
pub const SANDBOX_THINGS: usize = 500;
pub const SANDBOX_BYTES: usize = 4 * 1024 * 1024;
/// What its changes may add to the audit log in a day.
pub const SANDBOX_LOG_BYTES: usize = 16 * 1024 * 1024;
/// How far a client's clock may be from ours.
pub const CLOCK_LEEWAY_SECONDS: i64 = 15;

/// In one realm file.
pub const CLIENT_SCOPES: usize = 5000;

/// Of a purpose, a legal basis, a reason, and the description of a member's API.
pub const PROSE_CHARS: usize = 2000;
/// Of an OpenAPI document, and of a member's API.
pub const OPERATIONS: usize = 1000;
/// Of systems, of APIs, and of members with their invitations, that one agency may add by itself.
pub const AGENCY_THINGS: usize = 200;
/// The share of a realm's configuration past which an agency adds nothing by itself.
pub const AGENCY_BYTES: usize = 4 * MIB;
/// In an hour.
pub const MEMBER_CHANGES: i64 = 1000;
/// By one agency's members, in a day.
pub const INVITATIONS: i64 = 50;
pub const AGENCY_LIST_BYTES: usize = 8 * MIB;
pub const AGENCY_LIST_ROWS: usize = 20_000;
/// How long a replaced API key, or an agency's replaced secret, may go on working.
pub const OVERLAP_SECONDS: i64 = 30 * 86_400;
