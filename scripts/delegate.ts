import type { Command } from "commander";
import type { Address } from "viem";
import { parseAddress } from "../src/input/identifiers.ts";
import { addExample } from "./common/flags/options.ts";
import { addCallOptions, type CallFlags } from "./common/session/call.ts";
import { changeRole } from "./common/session/role.ts";

export function define(command: Command): void {
  addCallOptions(command.command("set"))
    .description("Let a second key deny requests, and do nothing else")
    .argument("<address>", "the delegate", parseAddress)
    .action((delegate: Address, flags: CallFlags) =>
      changeRole(
        flags,
        "collateral",
        `Let ${delegate} deny requests.`,
        `The delegate is now ${delegate}.`,
        (client, options) => client.setDelegate(delegate, options),
      ),
    );
  addCallOptions(command.command("clear"))
    .description("Leave denials to the trustee alone")
    .action((flags: CallFlags) =>
      changeRole(flags, "collateral", "Clear the delegate.", "There is now no delegate.", (client, options) =>
        client.setDelegate(null, options),
      ),
    );
  addExample(command, "delegate set 0x70997970C51812dc3A010C7d01b50e0d17dc79C8", "delegate clear");
}
