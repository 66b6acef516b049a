// The commands that a bundle can break: those that load code on demand, start a thread, or use native code.
import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findPostgres, startPostgres } from "../test/support/postgres-server.ts";
import { SINGLE_FILE } from "./bundle-code.ts";
import { Surety } from "./check-user.ts";
import { readJson } from "./contracts.ts";

const MAX_SINGLE_FILE_BYTES = 5_000_000;
const DEPOSIT = "deposit --executor-uuid 72a1d228-3c8c-45cb-8b84-980071592589 --amount-tao 1.5 --yes";

export interface LocalChain {
  rpcUrl: string;
  wsUrl: string;
  walletsDirectory: string;
}

/** The file is alone in a new folder, with no node_modules above it. */
export function useSingleFile(folder: string, { rpcUrl, wsUrl, walletsDirectory }: LocalChain): void {
  const file = join(folder, "surety.mjs");
  mkdirSync(folder);
  cpSync(SINGLE_FILE, file);
  const { size } = statSync(file);
  assert.ok(size <= MAX_SINGLE_FILE_BYTES, `The single file has ${size} bytes.`);
  for (const name of ["tao-surety", "viem", "@polkadot/api", "@openzeppelin/upgrades-core"]) {
    assert.ok(readFileSync(file, "utf8").includes(`\n// This includes ${name} `), `${name}'s licence is missing.`);
  }

  const variables = { RPC_URL: rpcUrl, BT_WALLET_PATH: walletsDirectory, SURETY_PASSWORD: "a long password" };
  const surety = new Surety(file, folder, variables);
  surety.run("deploy collateral --netuid 1 --yes");
  assert.equal(surety.run("verify").verified, true);

  const { address } = surety.run("key new --keyfile key.json");
  assert.ok(readFileSync(join(folder, "key.json"), "utf8").includes("ciphertext"));
  surety.run(`fund --wallet miner --to ${address} --amount-tao 2 --yes`);
  surety.run(`${DEPOSIT} --keyfile key.json`);
  const [position] = surety.run(`status --rpc-url ${wsUrl}`).positions;
  assert.deepEqual([position.miner, position.collateralTao], [address, "1.5"]);
  refuseUnsafeUpgrade(surety, folder);

  for (const line of [
    "demo",
    "devnet --port 0",
    "index --once",
    "serve --port 0",
    "tasks list",
    "rank --db index.db",
  ]) {
    assert.equal(surety.run(line, 2).error.code, "NotInstalled", line);
  }
  console.log(`The single file has ${size} bytes, and works alone.`);
}

/** @param project Has the package installed. */
export async function useInstalledCommand(project: string, { rpcUrl }: LocalChain): Promise<void> {
  const surety = new Surety(join(project, "node_modules/.bin/surety"), project, { RPC_URL: rpcUrl });
  surety.run("deploy collateral --netuid 1 --yes");
  surety.run(DEPOSIT);
  refuseUnsafeUpgrade(surety, project);

  cpSync("test/package/tasks.mjs", join(project, "tasks.mjs"));
  const index = (db: string): void => {
    writeFileSync(join(project, "deposits.txt"), "");
    surety.run(`index --once --tasks tasks.mjs --db ${db}`);
    assert.equal(readFileSync(join(project, "deposits.txt"), "utf8"), "1.5\n");
  };
  index("index.db");
  await surety.while<{ url: string }>("serve --serve-only --db index.db --port 0", async ({ url }) => {
    assert.equal((await fetch(url)).status, 200);
  });
  console.log("The installed command indexes, runs tasks and serves, on SQLite.");

  if (process.env.SURETY_REQUIRE_SERVICES !== "1" && !findPostgres()) {
    return console.warn("PostgreSQL is not installed, so it is not tried.");
  }
  const postgres = await startPostgres();
  await postgres.createDatabase().then(index).finally(postgres.stop);
  console.log("It indexes and runs tasks on PostgreSQL too.");
}

function refuseUnsafeUpgrade(surety: Surety, folder: string): void {
  const name = "CollateralBadLayout";
  const { buildInfoId } = readJson<{ buildInfoId: string }>(`artifacts/contracts/test/${name}.sol/${name}.json`);
  for (const file of [`${buildInfoId}.json`, `${buildInfoId}.output.json`]) {
    cpSync(join("artifacts/build-info", file), join(folder, "build-info", file));
  }
  const { error } = surety.run(`upgrade schedule --build-info build-info --contract-name ${name} --yes`, 1);
  assert.equal(error.code, "UnsafeUpgrade");
}
