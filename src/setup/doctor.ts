import type { Address } from "viem";
import { type AnnouncedContract, discover } from "../bridge/discover.ts";
import { type Link, linkOf } from "../bridge/links.ts";
import { requireNeuron } from "../bridge/neurons.ts";
import type { Chain } from "../chain/chain.ts";
import { describeChain } from "../chain/networks.ts";
import { readFunds } from "../chain/sending/estimate.ts";
import { readRecords } from "../deployment/record.ts";
import { SuretyError } from "../errors.ts";
import { tao } from "../input/amount.ts";
import { formatDuration, formatTime } from "../input/duration.ts";
import { parseAddress } from "../input/identifiers.ts";
import { verify } from "../ledger/verify.ts";
import type { Substrate } from "../substrate/substrate.ts";
import { parseSs58 } from "../wallet/ss58.ts";

/** What a sender must hold for a reclaim and its payout. */
const EXIT_GAS = 400_000n;

interface Verdict {
  status: "passed" | "warning" | "failed" | "skipped";
  detail: string;
  fix?: string;
}

export interface Finding extends Verdict {
  name: "node" | "wallet" | "key" | "registration" | "link" | "balances" | "contract";
  error?: SuretyError;
}

/** A value, or a function that finds it. A `SuretyError` that it throws becomes a finding. */
type Given<T> = T | (() => Promise<T>);

export interface DiagnoseOptions {
  hotkey: Given<string>;
  /** `source` says where the key is kept. */
  evmKey?: Given<{ address: Address; source?: string } | undefined>;
  coldkey?: Given<string | undefined>;
  /** The default is the contract's own. */
  netuid?: number;
  /** The default is those in `recordsDirectory`, or else those that the subnet's validators announce. */
  contract?: Address;
  recordsDirectory?: string;
  /** Makes the line that a fix tells the user to run. The default puts `surety` before the command. */
  commandLine?: (command: string) => string;
}

/** Runs every check that it can, and sends nothing. One that fails does not stop those that do not depend on it. */
export async function diagnose(node: Given<Substrate>, options: DiagnoseOptions): Promise<Finding[]> {
  const findings: Finding[] = [];
  async function check<T>(name: Finding["name"], test: () => Promise<[Verdict, T?]>): Promise<T | undefined> {
    try {
      const [verdict, value] = await test();
      findings.push({ name, ...verdict });
      return value;
    } catch (error) {
      if (!(error instanceof SuretyError)) throw error;
      findings.push({ name, status: "failed", detail: error.message, fix: error.hint, error });
      return undefined;
    }
  }

  const substrate = await check("node", () => checkNode(node));
  const hotkey = await check("wallet", async () => {
    const address = parseSs58(await obtain(options.hotkey));
    return [{ status: "passed", detail: `The hotkey is ${address}.` }, address];
  });
  const h160 = await check("key", () => checkKey(options));

  const named = substrate && (await namedContracts(options, substrate.chain));
  const netuid = options.netuid ?? (substrate && (await netuidOf(substrate.chain, named ?? [])));
  const link = await check<Link>("registration", async () => {
    if (!substrate || !hotkey) return [skipped("the node and the wallet")];
    if (netuid === undefined) return [{ status: "skipped", detail: "The subnet is not known.", fix: "Give --netuid." }];
    const neuron = await requireNeuron(substrate, netuid, hotkey, await substrate.head());
    return [{ status: "passed", detail: `It has UID ${neuron.uid} on subnet ${netuid}.` }, linkOf(neuron)];
  });
  await check("link", async () => [link ? judgeLink(options, link, h160, netuid) : skipped("the registration")]);
  await check("balances", async () => [
    substrate && h160 ? await checkBalances(options, substrate, h160) : skipped("the node and the key"),
  ]);

  if (!substrate) await check("contract", async () => [skipped("the node")]);
  else if (named?.length) {
    for (const address of named)
      await check("contract", async () => [await checkContract(substrate.chain, address, netuid)]);
  } else await check("contract", async () => [await checkAnnounced(options, substrate, netuid, hotkey)]);
  return findings;
}

async function checkNode(node: Given<Substrate>): Promise<[Verdict, Substrate]> {
  const substrate = await obtain(node);
  const { chain } = substrate;
  const { number } = chain.connectedAt;
  if (chain.staleSeconds !== null) {
    const detail = `The newest block of ${describeChain(chain)} is ${formatDuration(chain.staleSeconds)} old.`;
    return [
      { status: "failed", detail, fix: "Let the node catch up or use another, and check this machine's clock." },
      substrate,
    ];
  }
  return [
    { status: "passed", detail: `${describeChain(chain)} is at block ${number}, and serves Substrate and the EVM.` },
    substrate,
  ];
}

async function checkKey(options: DiagnoseOptions): Promise<[Verdict, Address?]> {
  const key = await obtain(options.evmKey);
  if (key === undefined) {
    const fix = `Run ${ownCommand(options, "key new")}, or give --keyfile.`;
    return [{ status: "failed", detail: "There is no EVM key.", fix }];
  }
  const address = parseAddress(key.address);
  return [
    { status: "passed", detail: `The EVM key is ${address}${key.source ? `, from ${key.source}` : ""}.` },
    address,
  ];
}

function judgeLink(
  options: DiagnoseOptions,
  link: Link,
  h160: Address | undefined,
  netuid: number | undefined,
): Verdict {
  const linkBy = (method: string): string => ownCommand(options, `link --netuid ${netuid}${method}`);
  const relink = linkBy(link.native === null ? "" : " --method native");
  if (link.status === "unlinked")
    return { status: "failed", detail: "The hotkey is linked to no EVM address.", fix: `Run ${relink}.` };
  if (link.h160 === null) {
    return {
      status: "failed",
      detail: link.notes[0] ?? "",
      fix: "Run `surety link` with the method that names the wrong address.",
    };
  }
  if (h160 !== undefined && link.h160 !== h160) {
    return {
      status: "failed",
      detail: `The hotkey is linked to ${link.h160}, not to this key.`,
      fix: `Use that address's key, or run ${relink}.`,
    };
  }
  if (link.native === null && link.commitment?.field !== 0) {
    const detail = `It is linked to ${link.h160}, but not in the slot's first field, the only one that Python tools read.`;
    return { status: "warning", detail, fix: `Run ${linkBy(" --method native")}.` };
  }
  return { status: "passed", detail: `It is linked to ${link.h160}.` };
}

async function checkBalances(options: DiagnoseOptions, substrate: Substrate, h160: Address): Promise<Verdict> {
  const coldkey = await obtain(options.coldkey);
  const [{ balance, baseFee }, cold] = await Promise.all([
    readFunds(substrate.chain, h160),
    coldkey === undefined ? undefined : substrate.head().then((at) => substrate.account(coldkey, at)),
  ]);
  const detail = `The EVM key has ${tao(balance)}${cold === undefined ? "" : `, and the coldkey ${tao(cold.free)}`}.`;
  if (balance >= EXIT_GAS * baseFee) return { status: "passed", detail };
  return {
    status: "failed",
    detail: `${detail} That is too little for fees.`,
    fix: `Run ${ownCommand(options, "fund --amount-tao 0.05")}.`,
  };
}

async function checkContract(chain: Chain, address: Address, expectedNetuid: number | undefined): Promise<Verdict> {
  const { checks, upgrades } = await verify(chain, address, { expectedKind: "collateral", expectedNetuid });
  const fault = checks.find(({ status }) => status !== "passed");
  if (fault !== undefined) {
    return {
      status: "failed",
      detail: `${address} is not verified. ${fault.detail}`,
      fix: "Do not deposit. See `surety verify`, and check the address.",
    };
  }
  const upgrade = upgrades?.scheduledUpgrade;
  if (!upgrade) return { status: "passed", detail: `${address} is verified.` };
  const fix = `See \`surety upgrade status\`. To leave, reclaim by ${formatTime(upgrade.exitBy)}.`;
  return { status: "warning", detail: `${address} is verified, and an upgrade is scheduled.`, fix };
}

/** A validator's own contract, or for anyone else those that can be trusted. */
async function checkAnnounced(
  options: DiagnoseOptions,
  substrate: Substrate,
  netuid: number | undefined,
  hotkey: string | undefined,
): Promise<Verdict> {
  if (netuid === undefined)
    return { status: "skipped", detail: "No contract is known.", fix: "Give --netuid or --contract-address." };
  const { contracts } = await discover(substrate, netuid);
  const own = contracts.find((contract) => contract.hotkey === hotkey);
  if (own !== undefined && !own.trusted) {
    return {
      status: "failed",
      detail: `${own.contract} is not trusted. ${own.problems.join(" ")}`,
      fix: `Run ${ownCommand(options, `setup validator --netuid ${netuid}`)}.`,
    };
  }

  const trusted: AnnouncedContract[] = own ? [own] : contracts.filter((contract) => contract.trusted);
  const upgrading = trusted.find(({ verification }) => verification?.upgrades?.scheduledUpgrade);
  if (upgrading !== undefined) return checkContract(substrate.chain, upgrading.contract, netuid);
  if (trusted.length > 0)
    return {
      status: "passed",
      detail: `Announced and verified: ${trusted.map(({ contract }) => contract).join(", ")}.`,
    };
  const fix =
    "A validator runs `surety setup validator`. A miner asks theirs for an address, and gives --contract-address.";
  return {
    status: "failed",
    detail: `No validator of subnet ${netuid} announces a contract that can be trusted.`,
    fix,
  };
}

/** The contract that was named, or else those on record. */
async function namedContracts({ contract, recordsDirectory }: DiagnoseOptions, chain: Chain): Promise<Address[]> {
  if (contract !== undefined) return [parseAddress(contract)];
  const records = recordsDirectory === undefined ? [] : await readRecords(recordsDirectory, chain.id, "collateral");
  return records.map(({ address }) => address);
}

async function netuidOf(chain: Chain, [only, ...others]: Address[]): Promise<number | undefined> {
  if (only === undefined || others.length > 0 || (await chain.code(only)) === "0x") return undefined;
  return (await verify(chain, only)).collateral?.netuid;
}

function ownCommand({ commandLine }: DiagnoseOptions, command: string): string {
  return `\`${commandLine?.(command) ?? `surety ${command}`}\``;
}

async function obtain<T>(given: Given<T>): Promise<T> {
  return typeof given === "function" ? (given as () => Promise<T>)() : given;
}

function skipped(needs: string): Verdict {
  return { status: "skipped", detail: `It needs ${needs}.` };
}
