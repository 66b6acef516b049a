import type { Command } from "commander";
import { addExample } from "./common/flags/options.ts";
import { defineHistory } from "./map/history.ts";
import { defineGet, defineList } from "./map/read.ts";
import { defineDelete, defineSet, defineSync } from "./map/write.ts";
import { defineWriters } from "./map/writers.ts";

export function define(command: Command): void {
  defineSet(command.command("set").description("Store one value"));
  defineGet(command.command("get").description("Print one value, or nothing if the key has none"));
  defineDelete(command.command("delete").description("Delete one entry"));
  defineList(command.command("list").description("List every entry"));
  defineHistory(command.command("history").description("List past writes, from the node's logs"));
  defineSync(command.command("sync").description("Write what differs between settings files and the map"));
  defineWriters(command.command("writers").description("List, add or remove those who may write besides the owner"));
  addExample(command, "map set --key MAX_JOBS --value 8", "map get --key MAX_JOBS", "map sync settings.json --dry-run");
}
