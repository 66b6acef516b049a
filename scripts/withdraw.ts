import { type Command, Option } from "commander";
import { type Withdrawal, withdraw } from "../src/bridge/index.ts";
import { readRecords } from "../src/index.ts";
import { parseSs58 } from "../src/wallet/ss58.ts";
import { parsePositiveTao, requireAmount } from "./common/flags/amounts.ts";
import {
  addExample,
  addNetworkOptions,
  addSendOptions,
  parsed,
  usageError,
  type WriteFlags,
} from "./common/flags/options.ts";
import { evmKeyOf, publicAddressOf } from "./common/secrets/wallet.ts";
import { walletOf } from "./common/secrets/wallet-folder.ts";
import { RECORDS_DIRECTORY, Session } from "./common/session/session.ts";
import { runWrite, totalOf } from "./common/session/write.ts";
import { tao } from "./common/terminal/output.ts";

interface Flags extends WriteFlags {
  amountTao?: bigint;
  all?: boolean;
  to?: string;
}

export function define(command: Command): void {
  command
    .addOption(parsed("--amount-tao <amount>", "the amount, such as 1.5", parsePositiveTao))
    .addOption(new Option("--all", "all that the fee leaves").conflicts("amountTao"))
    .addOption(parsed("--to <ss58>", "the account to pay (default: the wallet's coldkey)", parseSs58));
  addExample(
    command,
    "withdraw -w miner --all",
    "withdraw --to 5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY --amount-tao 1.5",
  );
  addNetworkOptions(addSendOptions(command)).action(run);
}

async function run(flags: Flags): Promise<void> {
  const session = await Session.open(flags);
  const amount = flags.all ? "all" : requireAmount(flags, "or --all");
  const to = flags.to ?? (await publicAddressOf(session, "coldkey"));
  const { name } = walletOf(session);
  if (to === undefined) {
    throw usageError("No destination was given, and the wallet has no coldkeypub.txt.", "Give --to, or --wallet.");
  }
  // The wallet may have been named only for its coldkey.
  if (flags.to === undefined) await evmKeyOf(session);
  const sender = await session.sender();
  const chain = await session.chain();
  const contracts = (await readRecords(RECORDS_DIRECTORY, chain.id)).map(({ address }) => address);

  await runWrite<Withdrawal, Withdrawal>(session, {
    send: (options) => withdraw(chain, sender, { to, amount }, { ...options, contracts }),
    preview: (items) => [
      `Withdraw ${totalOf(items)} to ${to}${flags.to === undefined ? `, the coldkey of the wallet ${name}` : ""}.`,
      flags.all ? "That leaves no TAO for fees: finish any reclaim first. Collateral is not touched." : [],
    ],
    json: ([withdrawal]) => ({ withdrawal }),
    text: (withdrawals) => withdrawals.map((withdrawal) => `Withdrew ${tao(withdrawal.amount)} to ${withdrawal.to}.`),
  });
}
