import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Keyring } from "@polkadot/api";
import { hexToU8a } from "@polkadot/util";
import { describe, expect, it } from "vitest";
import { scratchFolder } from "../../support/chain.ts";
import { start } from "../harness.ts";

describe("walletsDirectory", () => {
  it("gets private files whose seeds give their addresses, and can be used again", async () => {
    const walletsDirectory = scratchFolder();
    await start({ walletsDirectory });
    const node = await start({ walletsDirectory });

    for (const { name, coldkey, hotkey } of await node.wallets()) {
      for (const [key, secretFile, publicFile] of [
        [coldkey, "coldkey", "coldkeypub.txt"],
        [hotkey, "hotkeys/default", "hotkeys/defaultpub.txt"],
      ] as const) {
        const read = (file: string) => JSON.parse(readFileSync(join(walletsDirectory, name, file), "utf8"));
        const { secretSeed, ...publicPart } = read(secretFile);
        const type = publicPart.cryptoType === 0 ? "ed25519" : "sr25519";
        expect(new Keyring({ type }).addFromSeed(hexToU8a(secretSeed)).address).toBe(key.address);
        expect(publicPart).toMatchObject({ ss58Address: key.address, publicKey: key.publicKey });
        expect(read(publicFile)).toEqual(publicPart);
        expect(statSync(join(walletsDirectory, name, secretFile)).mode & 0o777).toBe(0o600);
      }
    }
  });

  it("gets nothing when it holds somebody's wallet, or is a file", async () => {
    const walletsDirectory = scratchFolder();
    const theirs = join(walletsDirectory, "miner", "coldkey");
    mkdirSync(join(walletsDirectory, "miner"));
    writeFileSync(theirs, "precious");

    await expect(start({ walletsDirectory })).rejects.toThrow(`${theirs} already exists`);
    await expect(start({ walletsDirectory: theirs })).rejects.toThrow("cannot be written");
    expect(readdirSync(walletsDirectory, { recursive: true })).toEqual(["miner", "miner/coldkey"]);
    expect(readFileSync(theirs, "utf8")).toBe("precious");
  });
});
