import type { Command } from "commander";
import { parseUuid } from "../src/input/identifiers.ts";
import { parseSs58 } from "../src/wallet/ss58.ts";
import { parsePositiveTao } from "./common/flags/amounts.ts";
import { addExample, addReadOptions, addSendOptions, netuidOption, oneOf, parsed } from "./common/flags/options.ts";
import { addTermsOptions } from "./common/flags/terms.ts";
import { setUpMiner, setUpValidator } from "./setup/run.ts";

export function define(command: Command): void {
  const miner = subcommand(
    command,
    "miner",
    "Go from a wallet to a deposit: key, link, fund, discover, verify, deposit",
  )
    .addOption(
      parsed(
        "--amount-tao <amount>",
        "what the position should hold; only what it lacks is deposited",
        parsePositiveTao,
      ).makeOptionMandatory(),
    )
    .addOption(parsed("--executor-uuid <uuid>", "the executor; leave it out in miner scope", parseUuid))
    .addOption(parsed("--validator <hotkey>", "whose contract to use, if several announce one", parseSs58))
    .addOption(
      parsed("--method <method>", "how to link: commitment (default) or native", oneOf(["commitment", "native"])),
    )
    .option("--accept-upgrade", "deposit even though an upgrade is scheduled");
  addExample(miner, "setup miner -n finney -w miner --netuid 51 --executor-uuid 72a1d228-… --amount-tao 1.5");
  addSetupOptions(miner, "the contract (default: the one that the subnet's validator announces)").action(setUpMiner);

  const validator = subcommand(
    command,
    "validator",
    "Go from a wallet to a published contract: key, link, fund, deploy, publish",
  );
  addExample(addTermsOptions(validator), "setup validator -n finney -w validator --netuid 51");
  addSetupOptions(validator, "publish this contract, and deploy none").action(setUpValidator);

  addExample(
    command,
    "setup validator -w validator --netuid 1",
    "setup miner -w miner --netuid 1 --executor-uuid 72a1d228-… --amount-tao 1.5",
  );
}

function addSetupOptions(command: Command, contractDescription: string): Command {
  return addReadOptions(addSendOptions(command, { takesIdempotencyKey: false }), contractDescription);
}

function subcommand(command: Command, name: string, description: string): Command {
  return command
    .command(name)
    .description(description)
    .addOption(netuidOption("--netuid", "the subnet").makeOptionMandatory())
    .addOption(parsed("--proxy-for <ss58>", "pay from this account; the wallet's coldkey is its proxy", parseSs58))
    .option("--replace", "overwrite another program's field in the hotkey's commitment slot");
}
