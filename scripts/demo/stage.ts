import { privateKeyToAccount } from "viem/accounts";
import { developmentAccount } from "../../src/devnet/accounts.ts";
import type { Devnet } from "../../src/devnet/index.ts";
import type { Sender } from "../../src/index.ts";
import { type Chain, connect, createSender } from "../../src/index.ts";

type Say = (...lines: (string | string[])[]) => void;

/** What the demo's stories share: the chain, its accounts, the narration and the checks. */
export class Stage {
  readonly chain: Chain;
  /** A scratch folder, removed when the demo ends. */
  readonly folder: string;
  readonly say: Say;
  readonly checks: { claim: string; passed: boolean }[] = [];
  #scene = 0;

  private constructor(chain: Chain, folder: string, say: Say) {
    this.chain = chain;
    this.folder = folder;
    this.say = say;
  }

  static async on(devnet: Devnet, folder: string, say: Say): Promise<Stage> {
    return new Stage(await connect({ rpcUrl: devnet.rpcUrl }), folder, say);
  }

  sender(accountIndex: number): Sender {
    const account = privateKeyToAccount(developmentAccount(accountIndex).privateKey);
    return createSender(this.chain, account, { journalDirectory: this.folder });
  }

  scene(title: string): void {
    this.say("", `${++this.#scene}. ${title}`);
  }

  show(...lines: (string | string[])[]): void {
    this.say(lines.flat().map((line) => `   ${line}`));
  }

  check(claim: string, passed: boolean): void {
    this.checks.push({ claim, passed });
    this.show(`${passed ? "ok    " : "FAILED"}  ${claim}`);
  }

  async skipTime(seconds: number): Promise<void> {
    await this.chain.transport.request("evm_increaseTime", [seconds]);
    await this.chain.transport.request("evm_mine");
  }
}
