import type { Command } from "commander";
import { type AddressForms, addressForms } from "../src/wallet/address.ts";
import { hexField } from "../src/wallet/key-file.ts";
import { addExample, addOutputOptions, type OutputFlags } from "./common/flags/options.ts";
import { Session } from "./common/session/session.ts";

export function define(command: Command): void {
  command.argument("<address>", "an H160, an SS58 address, or a public key in hex");
  addExample(
    command,
    "address 0x70997970C51812dc3A010C7d01b50e0d17dc79C8",
    "address 5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY",
  );
  addOutputOptions(command).action(run);
}

async function run(text: string, flags: OutputFlags): Promise<void> {
  const session = await Session.open(flags);
  const forms = addressForms(text);
  if (forms.kind === "substrate" && hexField(text) !== undefined) {
    const { assertNoWalletSecret } = await import("./common/secrets/wallet-secrets.ts");
    await assertNoWalletSecret(session, forms.publicKey);
  }
  session.report(forms, () => describe(forms));
}

function describe(forms: AddressForms): string[] {
  if (forms.kind === "evm") {
    return [
      `H160    ${forms.h160}`,
      "        The account that contracts and EVM wallets know.",
      `Mirror  ${forms.mirror}`,
      "        It holds the H160's TAO, unless an account has taken the H160 as its alias. `surety fund` checks that.",
      "        Never send TAO here for a contract.",
      "",
      "A mirror is a hash. It has no key of its own, and the H160 cannot be found from it.",
    ];
  }
  return [
    `SS58        ${forms.ss58}`,
    "            The account that btcli and exchanges know. `surety withdraw --to` takes it.",
    `Public key  ${forms.publicKey}`,
    "            The same account, as the precompiles take it.",
    "",
    "An SS58 address has no H160 form. For the H160 that a hotkey is linked to, run `surety link show`.",
  ];
}
