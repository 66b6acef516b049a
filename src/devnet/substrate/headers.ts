import { randomBytes } from "node:crypto";
import { createBLAKE2b, type IHasher } from "hash-wasm";
import { type Hash, type Hex, toHex, zeroHash } from "viem";

export interface Header {
  readonly parentHash: Hash;
  readonly number: Hex;
  readonly stateRoot: Hash;
  readonly extrinsicsRoot: Hash;
  readonly digest: { readonly logs: readonly Hex[] };
}

/**
 * Substrate's headers, each made when it is first asked for. Clients hash a header themselves, so the hashes are real.
 * The roots are not: the state root is a salt, which makes every block but genesis differ after a restart or a revert.
 */
export class Headers {
  readonly #blake2: IHasher;
  readonly #blocks: { readonly hash: Hash; readonly salt: Hash }[] = [];
  readonly #heights: Map<Hash, number> = new Map();
  #salt: Hash = toHex(randomBytes(32));

  private constructor(blake2: IHasher) {
    this.#blake2 = blake2;
  }

  /** EVM clients ask for block hashes too, so this does without the Substrate libraries. */
  static async create(): Promise<Headers> {
    return new Headers(await createBLAKE2b(256));
  }

  hashAt(height: number): Hash {
    return this.#blockAt(height).hash;
  }

  headerAt(height: number): Header {
    return {
      parentHash: this.#parentHash(height),
      number: toHex(height),
      stateRoot: this.#blockAt(height).salt,
      extrinsicsRoot: zeroHash,
      digest: { logs: [] },
    };
  }

  heightOf(hash: Hash): number | undefined {
    return this.#heights.get(hash.toLowerCase() as Hash);
  }

  forgetAfter(height: number): void {
    for (const { hash } of this.#blocks.splice(height + 1)) this.#heights.delete(hash);
    this.#salt = toHex(randomBytes(32));
  }

  #parentHash(height: number): Hash {
    return height === 0 ? zeroHash : this.hashAt(height - 1);
  }

  #blockAt(height: number): { readonly hash: Hash; readonly salt: Hash } {
    for (;;) {
      const block = this.#blocks[height];
      if (block) return block;

      const next = this.#blocks.length;
      const salt = next === 0 ? zeroHash : this.#salt;
      const encoded = `${this.#parentHash(next).slice(2)}${compact(next)}${salt.slice(2)}${zeroHash.slice(2)}00`;
      const hash: Hash = `0x${this.#blake2.init().update(Buffer.from(encoded, "hex")).digest()}`;
      this.#blocks.push({ hash, salt });
      this.#heights.set(hash, next);
    }
  }
}

/** SCALE's compact form of a number under 2^30, as hex digits. */
function compact(value: number): string {
  const mode = value < 2 ** 6 ? 0 : value < 2 ** 14 ? 1 : 2;
  const bytes = Buffer.alloc(2 ** mode);
  bytes.writeUIntLE(value * 4 + mode, 0, bytes.length);
  return bytes.toString("hex");
}
