// Moderators' passwords, hashed with scrypt.
import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { normalize } from "../model/marks.js";

// 16 MB and about a fifth of a second per hash. The parameters are stored with each hash, so they can be raised later.
const COST = { N: 16_384, r: 8, p: 5 };

function derive(password: string, salt: string, cost: typeof COST): Promise<Buffer> {
  return new Promise((resolve, reject) =>
    scrypt(normalize(password, "NFC"), salt, 32, cost, (error, key) => (error ? reject(error) : resolve(key))),
  );
}

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16).toString("hex");
  return ["scrypt", COST.N, COST.r, COST.p, salt, (await derive(password, salt, COST)).toString("hex")].join(":");
}

/** Takes as long without a stored hash as with one, so that timing does not reveal which names exist. */
export async function matchesPassword(password: string, stored: string | undefined): Promise<boolean> {
  const [, N, r, p, salt = "", hash] = /^scrypt:(\d+):(\d+):(\d+):(\w+):([0-9a-f]{64})$/.exec(stored ?? "") ?? [];
  const derived = await derive(password, salt, hash ? { N: Number(N), r: Number(r), p: Number(p) } : COST);
  return hash !== undefined && timingSafeEqual(derived, Buffer.from(hash, "hex"));
}
