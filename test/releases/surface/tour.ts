// Runs every command with --json, in states that bring out its optional fields.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import { DROP, SEND, startFaultyNode } from "../../chain/support.ts";
import bridge from "../../fixtures/bridge.json" with { type: "json" };
import { artifactOf, BUILD_INFO } from "../../support/artifacts.ts";
import { miner, otherMiner, scratchFolder, startChain, stranger, uuid, validator } from "../../support/chain.ts";
import { startCommand } from "../../support/command.ts";
import { startReceiver, WEBHOOK_SECRET } from "../../support/webhook.ts";
import { jsonOf } from "../support.ts";

const DAY = 86_400;

type Report = (line: string, json: unknown) => void;

function commandsAt(place, report: Report, env = {}) {
  return {
    async run(line, options = {}) {
      const json = await jsonOf(place, line, { env, ...options });
      report(line, json);
      return json;
    },
    /** For a command that prints its value and goes on. */
    async start(line) {
      const { output } = startCommand(place, [...line.split(" "), "--json"], { env });
      await vi.waitFor(() => expect(output.stdout, output.stderr).toContain("\n"), 100_000);
      report(line, JSON.parse(output.stdout));
      return JSON.parse(output.stdout);
    },
    save: (name, content) => writeFileSync(join(place.folder, name), content),
  };
}

async function collateral(report: Report) {
  const place = await startChain({ walletsDirectory: scratchFolder() });
  const { url, messages } = await startReceiver();
  const { run, start, save } = commandsAt(place, report, { SURETY_WEBHOOK_SECRET: WEBHOOK_SECRET });
  const asMiner = { key: miner };
  const first = `--executor-uuid ${uuid(1)}`;
  await place.rpc("devnet_setAssociations", 1, [
    { uid: 1, address: validator.address },
    { uid: 3, address: miner.address },
  ]);
  save("evidence", "abc");
  save("rows.csv", `executor_uuid,amount_tao\n${[2, 3, 4, 5, 5].map((n) => `${uuid(n)},1`).join("\n")}`);
  save(
    "executors.csv",
    `executor_uuid,miner_address\n${[1, 2, 9].map((n) => `${uuid(n)},${miner.address}`).join("\n")}`,
  );
  save("tasks.mjs", 'export default { name: "t", event: "Slashed", retry: { attempts: 1 }, run() { throw 1; } }');

  const { implementation } = await run("deploy collateral --netuid 1 --decision-timeout 1d -y");
  const schedule = `upgrade schedule --implementation ${implementation} -y`;
  await run(`index --once --tasks tasks.mjs --webhook-url ${url}`);
  await run(`deposit ${first} --amount-tao 2 --dry-run`, asMiner);
  await run(`deposit ${first} --amount-tao 2 -y`, asMiner);
  await run(`deposit ${first} --amount-tao 2 -y`, { key: otherMiner });
  await run("deposit --file rows.csv -y", asMiner);
  await run("reclaim --all --url why --evidence-file evidence -y", asMiner);
  await run("evidence check --reclaim-request-id 1 --evidence-file evidence");
  await run("cancel --reclaim-request-id 4 5 99 -y", asMiner);
  await run("deny --reclaim-request-id 1 99 --url busy -y");
  await run(`slash --miner-address ${miner.address} ${first} --amount-tao 0.5 --url fault -y`);
  save("busy.json", JSON.stringify({ updatedAt: new Date(), busy: [uuid(2), uuid(3), uuid(4), uuid(5)] }));
  await run("keeper validator --busy busy.json --min-balance 20000 --once -y");
  await run("reclaim --all -y", asMiner);
  await run(`delegate set ${stranger.address} -y`);
  await run(`trustee transfer ${stranger.address} -y`);
  await run(`owner transfer ${stranger.address} -y`);
  await run(
    `upgrade prepare --build-info ${BUILD_INFO}/${artifactOf("test/CollateralV2").buildInfoId}.json --contract-name CollateralV2 -y`,
  );
  await run(schedule);
  await Promise.all(["status --hotkeys", "reclaims --hotkeys", "verify", "upgrade status"].map((line) => run(line)));
  await place.skipTime(2 * DAY + 7200);
  await run("finalize --reclaim-request-id 6 99 -y", asMiner);
  await run("keeper miner --min-balance 20000 --once -y", asMiner);
  await run("upgrade execute --print-call");
  await run("upgrade execute -y");
  await run(schedule);
  await run("upgrade cancel -y");
  await run("upgrade freeze -y");
  await run("delegate clear -y");
  for (const role of ["trustee", "owner"]) {
    await run(`${role} cancel -y`);
    await run(`${role} transfer ${stranger.address} -y`);
    await run(`${role} accept -y`, { key: stranger });
  }

  await run(`deposit ${first} --amount-tao 2 -y`, asMiner);
  await run(`index --once --tasks tasks.mjs --webhook-url ${url}`);
  await Promise.all(["events", "rank --db --executors executors.csv", "tasks list"].map((line) => run(line)));
  await run("tasks retry --all");
  await run("worker --once --tasks tasks.mjs");
  await run("tasks cleanup");
  const server = await start("serve --serve-only --port 0 --stale-after 1d");
  for (const path of ["/health", "/ready"]) report(path, await (await fetch(server.url + path)).json());
  for (const { body } of messages) report("(webhook)", body);

  await run("cancel --reclaim-request-id 99 -y", { ...asMiner, exit: 1 });
  const { rpcUrl } = await startFaultyNode(place.rpcUrl, { [SEND]: () => DROP });
  await run(`deposit --file rows.csv --timeout 1s --rpc-url ${rpcUrl} -y`, { ...asMiner, exit: 4 });
}

async function storage(report: Report) {
  const place = await startChain();
  const { run, save } = commandsAt(place, report);
  await place.rpc("devnet_setAssociations", 1, [{ uid: 1, address: validator.address }]);
  save(
    "settings.json",
    '{"A": {"items": [{"value": 1}]}, "B": {"items": [{"value": 1, "effective_from": "2999-01-01T00:00:00Z"}]}}',
  );

  await run("deploy checkpoint -y");
  const checkpoint = await run("checkpoint put --text hello -y");
  await run(`checkpoint get ${checkpoint.id}`);
  await run(`checkpoint get ${checkpoint.id} --out copy`);
  await run("checkpoint list --hotkeys --netuid 1");
  await run("checkpoint list --csv");

  await run("deploy map -y");
  await run("map set --key C --value 1 -y");
  await run("map set --key C --value 2 -y");
  await run("map sync settings.json -y");
  await run(`map writers add ${miner.address} -y`);
  await Promise.all(
    ["map get --key C", "map list", "map history --key C", "map writers list"].map((line) => run(line)),
  );
  await run(`map writers remove ${miner.address} -y`);
  await run("map delete --key C -y");
  await run("events");
}

async function wallets(report: Report) {
  const folder = scratchFolder();
  const { rpcUrl } = await commandsAt({ folder }, report).start("devnet --port 0 --wallets wallets");
  const { run } = commandsAt({ folder, rpcUrl }, report, { BT_WALLET_PATH: "wallets" });
  const as = (wallet, line, options = {}) => run(`${line} -w ${wallet}`, { key: null, ...options });
  const { hotkey, commitmentHex } = bridge.vectors[2];

  await as("validator", "key import --no-password", { input: validator.privateKey });
  await as("validator", "setup validator --netuid 1 -y");
  await as("validator", "publish --first -y");
  await as("validator", "link --netuid 1 --method native -y");
  await as("miner", "key new --no-password");
  await as("miner", "doctor --netuid 1", { exit: 1 });
  await as("miner", "link --netuid 1 -y");
  await as("miner", "fund --amount-tao 1 -y");
  await as("miner", `setup miner --netuid 1 --executor-uuid ${uuid(1)} --amount-tao 2 -y`);
  await as("miner", "withdraw --all -y");
  await Promise.all([
    ...["key show", "balance", "link show --netuid 1"].map((line) => as("miner", line)),
    ...["link list --netuid 1", "discover --netuid 1", `link decode ${hotkey} ${commitmentHex}`].map((line) =>
      run(line),
    ),
    ...[miner.address, hotkey].map((address) => run(`address ${address}`)),
  ]);
  await run("demo");
}

export const tour = (report: Report) => Promise.all([collateral, storage, wallets].map((story) => story(report)));
