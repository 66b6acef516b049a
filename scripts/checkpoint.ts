import type { Command } from "commander";
import { defineGet } from "./checkpoint/get.ts";
import { defineList } from "./checkpoint/list.ts";
import { definePut } from "./checkpoint/put.ts";
import { addExample } from "./common/flags/options.ts";

export function define(command: Command): void {
  definePut(command.command("put").description("Store data on the chain, and print its id"));
  defineGet(command.command("get").description("Fetch the bytes that were put, checked against their hash"));
  defineList(command.command("list").description("List the checkpoints in a range of blocks"));
  addExample(command, "checkpoint put --file weights.bin", "checkpoint get 0x5f1c… --out weights.bin");
}
