import type { Command } from "commander";
import type { Address } from "viem";
import { type Funding, fund } from "../src/bridge/index.ts";
import { parseAddress } from "../src/input/identifiers.ts";
import { parseSs58 } from "../src/wallet/ss58.ts";
import { parsePositiveTao } from "./common/flags/amounts.ts";
import { addExample, addNetworkOptions, addSendOptions, parsed, type WriteFlags } from "./common/flags/options.ts";
import { evmKeyOf, signerOf } from "./common/secrets/wallet.ts";
import { runExtrinsic, substrateOf } from "./common/session/extrinsic.ts";
import { Session } from "./common/session/session.ts";
import { facts, tao } from "./common/terminal/output.ts";

interface Flags extends WriteFlags {
  amountTao: bigint;
  to?: Address;
  proxyFor?: string;
}

export function define(command: Command): void {
  command
    .addOption(parsed("--amount-tao <amount>", "the amount, such as 1.5", parsePositiveTao).makeOptionMandatory())
    .addOption(parsed("--to <address>", "the H160 to fund (default: that of your EVM key)", parseAddress))
    .addOption(parsed("--proxy-for <ss58>", "pay from this account; the wallet's coldkey is its proxy", parseSs58));
  addExample(
    command,
    "fund -w miner --amount-tao 1.5",
    "fund -w proxy --proxy-for 5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY --amount-tao 1.5",
  );
  addNetworkOptions(addSendOptions(command)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const { amountTao: amount, proxyFor } = flags;
  const to = flags.to ?? (await (await evmKeyOf(session)).address());
  const source = flags.to === undefined ? (await evmKeyOf(session)).source : undefined;
  const substrate = await substrateOf(session);

  await runExtrinsic<Funding, Funding>(session, await signerOf(session, "coldkey"), {
    send: (sender, options) => fund(substrate, sender, { to, amount, proxyFor }, options),
    preview: (items) =>
      items.flatMap((funding) => [
        `Send ${tao(amount)} from ${funding.from}${proxyFor === undefined ? "" : ", through its proxy"}:`,
        facts({ To: to, "Its key": source, "Its mirror": funding.mirror }),
        explainDeposit(funding),
      ]),
    json: ([funding]) => ({ funding }),
    text: (fundings) => fundings.flatMap((funding) => [`Sent ${tao(amount)} to ${to}.`, explainDeposit(funding)]),
  });
}

function explainDeposit({ amount, existentialDeposit }: Funding): string[] {
  if (existentialDeposit === 0n) return [];
  const kept = `A new account keeps ${tao(existentialDeposit)} as its existential deposit`;
  return [`${kept}, so the EVM shows ${tao(amount - existentialDeposit)}.`];
}
