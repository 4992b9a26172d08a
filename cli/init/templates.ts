export interface Template {
  /** Tells the user how to see the app work once it runs. */
  readonly tryIt: string;
  /** The steps that deploy the app, after `cdk bootstrap`. */
  readonly deploy: readonly string[];
}

/** Each template's files are in templates/NAME, and its app in TypeScript is in templates/typescript. */
export const TEMPLATES = {
  webhook: {
    tryIt: `curl http://127.0.0.1:8080/ -H 'Authorization: Bearer local-token' -d '{"id": 1, "cents": 250}'`,
    deploy: ['npx cdk deploy webhook', 'WEBHOOK_TOKEN=... npx groundwire secrets push config/webhook'],
  },
  cron: {
    tryIt: 'wait five seconds',
    deploy: ['npx cdk deploy cron'],
  },
  kafka: {
    tryIt: 'write JSON to the topic `logs`, at KAFKA_BROKER or else 127.0.0.1:9092',
    deploy: ['put the ids of your VPC in config/kafka/groundwire.yaml', 'KAFKA_BROKER=HOST:PORT npx cdk deploy kafka'],
  },
} as const satisfies Record<string, Template>;

export type TemplateName = keyof typeof TEMPLATES;

export function isTemplate(name: string): name is TemplateName {
  return Object.hasOwn(TEMPLATES, name);
}
