import type { WebhookSender } from "../../webhook/sender.ts";
import type { EventJson } from "../events/json.ts";
import type { RunnableTask } from "./runnable.ts";

export const WEBHOOK_TASK = "webhook";

/** The built-in task that posts every event. It keeps trying for about three days. */
export function webhookTask(sender: WebhookSender): RunnableTask {
  return {
    name: WEBHOOK_TASK,
    trigger: {},
    args: [null],
    lookBackBlocks: 0,
    timeoutMs: 60_000,
    retry: { attempts: 80, firstDelayMs: 5000, maxDelayMs: 3_600_000 },
    async execute(context, _chainTime, signal) {
      const event = context.event as EventJson;
      const type = `event.${event.event ?? "Unknown"}`;
      await sender.send({ id: context.id, type, time: event.blockTime, data: event }, signal);
      return { state: "done" };
    },
  };
}
