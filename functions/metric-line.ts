import { METRICS_NAMESPACE } from '../shared/aws/function-program.js';

const DIRECTIVE = `"Namespace":"${METRICS_NAMESPACE}","Dimensions":[["app","step"]]`;

/** A step's line in CloudWatch's embedded metric format. Every invocation writes one, so it is put together as text. */
export class MetricLine {
  private readonly dimensions: string;
  private metrics = '';
  private values = '';

  constructor(app: string, step: string) {
    this.dimensions = JSON.stringify({ app, step }).slice(1, -1);
  }

  /** `name` is one of Groundwire's own, which need no escapes. */
  add(name: string, value: number, unit: 'Count' | 'Milliseconds' = 'Count'): void {
    this.metrics += `${this.metrics && ','}{"Name":"${name}","Unit":"${unit}"}`;
    this.values += `,"${name}":${value}`;
  }

  /** Gives the line, which is empty without a metric, and starts the next. */
  take(): string {
    const { metrics, values } = this;
    if (metrics === '') return '';
    this.metrics = '';
    this.values = '';
    const directives = `[{${DIRECTIVE},"Metrics":[${metrics}]}]`;
    return `{"_aws":{"Timestamp":${Date.now()},"CloudWatchMetrics":${directives}},${this.dimensions}${values}}\n`;
  }
}
