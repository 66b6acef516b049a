// Uses this version as a validator would, and keeps all that it stored.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import { CHUNK_SIZE } from "../../../src/checkpoint/upload.ts";
import { DROP, filesIn, SEND, startFaultyNode } from "../../chain/support.ts";
import { miner, uuid, validator } from "../../support/chain.ts";
import { postgresDatabase } from "../../support/postgres.ts";
import { jsonOf, record } from "../support.ts";
import { startRecordedChain } from "./chain.ts";

const PASSWORD = "a password for tests";
const FAILING_TASK =
  'export default { name: "t", event: "Slashed", lookBackBlocks: 99, retry: { attempts: 1 }, run() { throw "no"; } }';

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

export async function recordStoredFiles() {
  const place = await startRecordedChain();
  const inFolder = (name) => join(place.folder, name);
  const run = (line, options?) => jsonOf(place, line, options);
  const slash = (tao) =>
    `slash --miner-address ${miner.address} --executor-uuid ${uuid(1)} --amount-tao ${tao} --url fault -y`;

  const imported = { key: null, input: validator.privateKey, env: { SURETY_PASSWORD: PASSWORD } };
  await run("key import --keyfile keys/encrypted.json", imported);
  await run("key import --keyfile keys/plain.json --no-password", imported);

  const finishedWrites = [];
  const write = async (command, key = validator) => {
    const line = `${command} --idempotency-key job-${finishedWrites.length}`;
    finishedWrites.push({ line, byMiner: key === miner, transactions: (await run(line, { key })).transactions });
  };
  await write("deploy collateral --netuid 1 -y");
  for (const n of [1, 2]) await write(`deposit --executor-uuid ${uuid(n)} --amount-tao 5 -y`, miner);
  await write("reclaim --all --url leaving -y", miner);
  await write("deny --reclaim-request-id 1 --url busy -y");
  await write(slash(1));
  await run("deploy map -y");
  await write("map set --key MIN --value 3.0 -y");
  await run("deploy checkpoint -y");
  const data = Buffer.alloc(CHUNK_SIZE + 1000, "0123456789");
  const checkpoints = [];
  for (const line of ["checkpoint put -y", "checkpoint put --compress -y"]) {
    const { id, chunkCount, compressed } = await run(line, { input: data });
    checkpoints.push({ id, chunkCount, compressed, sha256: sha256(data) });
  }

  const keeper = "keeper miner --min-balance 20000 --once -y";
  expect((await run(keeper, { key: miner })).alerts).not.toEqual([]);

  const postgres = await postgresDatabase();
  writeFileSync(inFolder("tasks.mjs"), FAILING_TASK);
  for (const db of ["surety.db", postgres]) await run(`index --once --tasks tasks.mjs --db ${db}`);
  const answers = { events: await run("events"), status: await run("status") };

  const pendingWrite = slash(0.5);
  const { rpcUrl } = await startFaultyNode(place.rpcUrl, { [SEND]: () => DROP });
  const { error } = await jsonOf({ ...place, rpcUrl }, `${pendingWrite} --timeout 1s`, { exit: 4 });

  for (const path of filesIn(place.folder).filter((each) => !each.includes("compiler-input"))) {
    record(`stored/home/${relative(place.folder, path)}`, readFileSync(path));
  }
  const dump = execFileSync("pg_dump", ["--no-owner", "--inserts", postgres], { encoding: "utf8" });
  // Lines that start with a backslash are for psql alone.
  record("stored/postgres.sql.gz", gzipSync(dump.replace(/^\\(un)?restrict .*/gm, "")));
  record("stored/chain.json.gz", gzipSync(JSON.stringify(await place.history())));
  const notes = {
    keys: { address: validator.address, password: PASSWORD },
    finishedWrites,
    pendingWrite: { line: pendingWrite, hash: error.transactionHash },
    keeper,
    checkpoints,
    answers,
  };
  record("stored/notes.json", `${JSON.stringify(notes, null, 1)}\n`);
}
