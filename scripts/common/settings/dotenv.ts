import { parse } from "dotenv";
import { InputError } from "../../../src/errors.ts";
import { trimInvisible, UNREADABLE } from "../../../src/input/text.ts";
import { tell } from "../terminal/output.ts";

/** Values, as they are written, that dotenv would read otherwise than a shell, Python or their author does. */
const AMBIGUITIES: readonly (readonly [pattern: RegExp, cause: string, hint: string])[] = [
  [/^[“”„‘’]/, "is in curly quotes", "Use straight quotes, or none."],
  [/^(["'`])(?!.*\1)/, "has a quote that its line does not close", "Close it, or remove it."],
  [/^(?!["'`])[^#]*[^\s#]#/, "has a # that may or may not start a comment", "Put the value in single quotes."],
  [/^(?!')[^#]*\$\{/, "refers to another variable", "Write the value out, or put it in single quotes to keep the $."],
];

/** The variables of a `.env` file. Other programs share it, so only those that Surety asks for are checked. */
export class Dotenv {
  readonly #values: Map<string, string>;
  readonly #lines: string[];
  readonly #warned = new Set<string>();

  constructor(text: string) {
    this.#lines = text.split(/\r\n|\r|\n/).map(trimInvisible);
    // dotenv takes quadratic time over a run of blank lines.
    this.#values = new Map(Object.entries(parse(this.#lines.filter((line) => line !== "").join("\n"))));
  }

  unchecked(name: string): string | undefined {
    return this.#values.get(name);
  }

  get(name: string): string | undefined {
    const value = this.#values.get(name);
    const literal = name.replace(/\W/g, "\\$&");
    if (value === undefined) {
      const line = this.#lastLine(new RegExp(`^(export\\s+|set\\s+"?|\\$env:)?${literal}\\s*=`, "i"));
      if (line > 0) this.#warn(`Line ${line} of .env is not read. To set ${name}, start the line with ${name}=.`);
      return undefined;
    }

    const assignment = new RegExp(`^(export\\s+)?${literal}\\s*[=:]\\s*`);
    const line = this.#lastLine(assignment);
    const refuse = (cause: string, hint: string): InputError =>
      new InputError(`${name}, on line ${line} of .env, ${cause}.`, { code: "BadDotenv", hint });
    if (value.includes(UNREADABLE)) throw refuse("is not valid UTF-8", "Save the file as UTF-8 text.");
    const written = this.#lines[line - 1]?.replace(assignment, "") ?? "";
    for (const [pattern, cause, hint] of AMBIGUITIES) if (pattern.test(written)) throw refuse(cause, hint);
    const rival = this.#lines.findIndex((each) => assignment.test(each) && parse(each)[name] !== value) + 1;
    if (rival > 0 && rival < line) this.#warn(`Lines ${rival} and ${line} of .env both set ${name}. The last is used.`);
    return value;
  }

  #warn(message: string): void {
    if (!this.#warned.has(message)) tell(`Warning: ${message}`);
    this.#warned.add(message);
  }

  /** 0 if there is none. */
  #lastLine(pattern: RegExp): number {
    return this.#lines.findLastIndex((line) => pattern.test(line)) + 1;
  }
}
