import {
  decodeFunctionResult,
  encodeDeployData,
  encodeFunctionData,
  getCreate2Address,
  parseEventLogs,
  zeroHash,
} from "viem";
import { UpgradeableClient, verify } from "../../../../src/index.ts";
import { readArtifact } from "../../../../tools/contracts.ts";
import { call, transact } from "../../../support/artifacts.ts";
import { startChain, validator } from "../../../support/chain.ts";

/** The first describes the upgrade itself, and the others always revert. */
const NOT_FIGURES = ["scheduledUpgrade", "proxiableUUID", "renounceOwnership"];

/** Deploys a contract on a new chain, and calls it, with nothing but a release's fixtures. `validator` owns it. */
export async function deployRelease({ abis, bytecode }, name, initializerArgs, value = 0n) {
  const place = await startChain();
  const { chain, rpc } = place;
  const abi = abis[name];

  const args = [bytecode[name], encodeFunctionData({ abi, functionName: "initialize", args: initializerArgs })];
  const data = encodeDeployData({ abi: abis.Launcher, bytecode: bytecode.Launcher, args });
  const [created] = parseEventLogs({ abi: abis.ProxyFactory, logs: (await transact(place, { data, value })).logs });
  const { proxy: address } = created.args;
  const factory = created.address;
  const client = new UpgradeableClient(chain, address, place.senderOf(validator));

  async function read(functionName, ...args) {
    const data = await rpc(
      "eth_call",
      { to: address, data: encodeFunctionData({ abi, functionName, args }) },
      "latest",
    );
    return decodeFunctionResult({ abi, functionName, args, data });
  }

  return {
    address,
    read,
    skipTime: place.skipTime,
    balanceOf: async (account) => BigInt(await rpc("eth_getBalance", account.address, "latest")),
    verify: () => verify(chain, address),
    send: (from, functionName, args, value = 0n) => call(place, address, { abi }, functionName, args, { from, value }),

    /** What every released view answers, for every combination of the sample arguments, which go by type. */
    async figures(samples) {
      const views = abi.filter(
        ({ stateMutability: kind, name }) => /view|pure/.test(kind) && !NOT_FIGURES.includes(name),
      );
      const calls = views.flatMap(({ name, inputs }) =>
        combinations(inputs.map(({ type, internalType }) => samples[internalType] ?? samples[type] ?? [])).map(
          (args) => [name, ...args],
        ),
      );
      return Promise.all(calls.map(async (asked) => ({ asked, answer: await read(...asked) })));
    },

    /** Schedules today's build as the command does, or else other code unchecked, and waits out the delay. */
    async scheduleAndWait(otherCode?) {
      const code = otherCode ?? readArtifact(name).bytecode;
      const implementation = getCreate2Address({ from: factory, salt: zeroHash, bytecode: code });
      if ((await chain.code(implementation)) === "0x") {
        await call(place, factory, { abi: abis.ProxyFactory }, "createImplementation", [code]);
      }
      await client.scheduleUpgrade({ implementation, skipLayoutCheck: otherCode !== undefined });
      await place.skipTime(Number(await read("upgradeDelay")));
    },

    execute: () => client.executeUpgrade(),
  };
}

function combinations([first, ...rest]) {
  if (first === undefined) return [[]];
  return first.flatMap((value) => combinations(rest).map((others) => [value, ...others]));
}
