import type { Command } from "commander";
import { defineHandover } from "./common/session/role.ts";

export function define(command: Command): void {
  defineHandover(command, {
    noun: "the trustee's role",
    kind: "collateral",
    transfer: (to) => (client, options) => client.transferTrustee(to, options),
    accept: (client, options) => client.acceptTrustee(options),
  });
}
