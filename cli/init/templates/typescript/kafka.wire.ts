// Reads the topic `logs`, and writes the errors among them to the topic `errors`.
import { app } from 'groundwire';

interface Line {
  readonly level: string;
  readonly service: string;
  readonly message: string;
}

const brokers = ['${env:KAFKA_BROKER:-127.0.0.1:9092}'];

export default app((wire) => {
  wire
    .from<Line>('logs', 'kafka_consumer', {
      brokers,
      topics: ['logs'],
      group_id: 'groundwire',
      rdkafka_options: { 'auto.offset.reset': 'earliest' },
    })
    .filter('only_errors', (line) => line.level === 'error')
    .map('shorten', ({ service, message }) => ({ service, message }))
    .to('errors', 'kafka_producer', { brokers, topic: 'errors' });
});
