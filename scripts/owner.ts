import type { Command } from "commander";
import { defineHandover } from "./common/session/role.ts";

export function define(command: Command): void {
  defineHandover(command, {
    noun: "ownership",
    transfer: (to) => (client, options) => client.transferOwnership(to, options),
    accept: (client, options) => client.acceptOwnership(options),
  });
}
