import { createHash, randomUUID } from "node:crypto";
import { exportJWK, generateKeyPair, SignJWT } from "jose";

/** A new key, as the function that makes its proofs (RFC 9449 §4.2). */
export async function dpopKey() {
  const { privateKey, publicKey } = await generateKeyPair("ES256");
  const header = { alg: "ES256", typ: "dpop+jwt", jwk: await exportJWK(publicKey) };
  return (htm, htu, accessToken) => {
    const ath = accessToken && createHash("sha256").update(accessToken).digest("base64url");
    return new SignJWT({ htm, htu, ath, jti: randomUUID() }).setProtectedHeader(header).setIssuedAt().sign(privateKey);
  };
}
