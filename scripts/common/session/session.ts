import type { Address } from "viem";
import type { PrivateKeyAccount } from "viem/accounts";
import type { ContractKind } from "../../../src/deployment/release-format.ts";
import type { Sender, SenderOptions } from "../../../src/index.ts";
import { type Block, type Chain, connect, findRecord } from "../../../src/index.ts";
import type { WriteFlags } from "../flags/options.ts";
import type { EvmKey } from "../secrets/key.ts";
import { Environment, expandHome } from "../settings/environment.ts";
import { chooseNode } from "../settings/node.ts";
import { print, printJson, tell } from "../terminal/output.ts";
import { showWaiting } from "../terminal/status-line.ts";

export { describeChain } from "../../../src/chain/networks.ts";

export const RECORDS_DIRECTORY = "./deployments";
const REPEAT_NOTICE_MS = 60_000;
const BLOCK_MS = 12_000;

/** What one run of a command works with. Each part is made when it is first needed, and once. */
export class Session {
  readonly flags: WriteFlags;
  readonly environment: Environment;
  readonly #warnings: string[] = [];
  #chain: Promise<Chain> | undefined;
  #connected: Chain | undefined;
  #connectedAtMs = 0;
  #evmKey: Promise<EvmKey> | undefined;
  #account: Promise<PrivateKeyAccount> | undefined;

  private constructor(flags: WriteFlags, environment: Environment) {
    this.flags = flags;
    this.environment = environment;
  }

  static async open(flags: WriteFlags): Promise<Session> {
    return new Session(flags, await Environment.load());
  }

  chain(): Promise<Chain> {
    this.#chain ??= connect({
      ...chooseNode(this.flags, this.environment),
      onNotice: noticeTeller(),
      onWarning: (message) => this.warn(message),
      onWaiting: showWaiting,
    }).then((chain) => {
      this.#connected = chain;
      this.#connectedAtMs = performance.now();
      return chain;
    });
    return this.#chain;
  }

  /** For a command's first reads: the head that came with the connection, unless a password or a download took long. */
  async recentHead(): Promise<Block> {
    const chain = await this.chain();
    return performance.now() - this.#connectedAtMs < BLOCK_MS ? chain.connectedAt : chain.head();
  }

  /** The run's one EVM key. The first call settles which it is. */
  evmKey(find?: () => Promise<EvmKey | undefined>): Promise<EvmKey> {
    // A command that only reads never loads the code for keys.
    this.#evmKey ??= import("../secrets/key.ts").then(
      async ({ findEvmKey, defaultKey }) => (await (find?.() ?? findEvmKey(this))) ?? defaultKey(await this.chain()),
    );
    return this.#evmKey;
  }

  account(): Promise<PrivateKeyAccount> {
    this.#account ??= Promise.all([this.evmKey(), import("../../../src/wallet/evm-key.ts")]).then(
      async ([key, { accountFromKey }]) => accountFromKey(await key.privateKey(), key.source),
    );
    return this.#account;
  }

  async sender(): Promise<Sender> {
    const account = await this.account();
    const { createSender } = await import("../../../src/index.ts");
    return createSender(await this.chain(), account, this.senderOptions());
  }

  senderOptions(): SenderOptions {
    const home = expandHome(this.environment.get(undefined, "SURETY_HOME")?.value ?? "~/.surety");
    const { timeout, finalized } = this.flags;
    const timeoutMs = timeout === undefined ? undefined : timeout * 1000;
    return { journalDirectory: `${home}/journal`, timeoutMs, finalized };
  }

  async contractAddress(kind?: ContractKind): Promise<Address> {
    return this.flags.contractAddress ?? (await findRecord(await this.chain(), RECORDS_DIRECTORY, kind)).address;
  }

  /** Says it now, and again in the JSON of a write. */
  warn(message: string): void {
    if (this.#warnings.includes(message)) return;
    this.#warnings.push(message);
    tell(`Warning: ${message}`);
  }

  get warnings(): readonly string[] {
    return this.#warnings;
  }

  /** Prints the result, as JSON or as text. A person has been warned of a node that has stopped; a program is told here. */
  report(json: object, text: () => readonly (string | readonly string[])[]): void {
    if (this.flags.json) printJson({ ...json, staleSeconds: this.#connected?.staleSeconds ?? undefined });
    else print(...text());
  }
}

/** While a node is away, each retry gives the same notice. */
export function noticeTeller(): (notice: string) => void {
  let last = { notice: "", toldAt: 0 };
  return (notice) => {
    if (notice === last.notice && Date.now() - last.toldAt < REPEAT_NOTICE_MS) return;
    last = { notice, toldAt: Date.now() };
    tell(notice);
  };
}
