import type { Connector, ConnectorContext } from './kit/connector.js';
import type { ConnectorSpec } from './kit/spec.js';
import { type FileConfig, fileOptions } from './local/file-options.js';
import { objectKey, openFileSink } from './local/file-sink.js';
import { openFileSource } from './local/file-source.js';

export const spec: ConnectorSpec<FileConfig> = {
  name: 'file',
  summary: 'Reads events from a file, or writes them to one.',
  details: `By default each line is an event, and a compressed file is recognised by its first bytes. Lines stay
the framing beside a processor that does not frame, such as \`gzip\` or \`base64\`. An empty list of processors turns them off.

| Mode | Does |
|---|---|
| \`read\` | Streams the file once |
| \`truncate\`, \`write\` | Empties the file when the run starts |
| \`append\` | Adds to its end, after ending a last line that is unfinished |
| \`overwrite\` | Writes from its start, and keeps what lies beyond |

With \`--keep-state\` a source goes on where the last run stopped, and sinks add to what that run wrote. A file that no
longer begins with the bytes that were read is read from its start. If it has only grown, what was added is read.

A damaged compressed file gives the lines that can be read, and then one dead letter with the cause. A redrive cannot
mend that one. With \`close_on_done\` the run's status is 1.

On AWS the file is a prefix in the app's bucket. A source reads each object that is put under \`in/PATH/\`. A sink
stores each batch as a new object, \`out/PATH/TIME-ID\`, in every mode.`,
  usedAs: ['source', 'sink'],
  options: fileOptions,
  roles: ({ mode }) => (mode === 'read' ? { source: true } : { sink: true }),
  format: (config) =>
    config.mode === 'read'
      ? { codec: 'json', preprocessors: ['lines'], ...(config.encoding !== undefined && { textOption: 'encoding' }) }
      : { codec: 'json', postprocessors: config.endsLines ? [] : ['lines'] },
  aws: ({ mode, path }) =>
    mode === 'read' ? { source: { kind: 'objects', key: objectKey(path) } } : { objects: true },
  metadata: { sets: { '$file.path': 'The file that the event was read from, with `path_metadata`.' } },
  examples: { source: { path: 'in.json', close_on_done: true }, sink: { path: 'out.json', mode: 'append' } },
  acknowledges: 'When the operating system, or S3, has taken the write. The file is synced to disk when the run ends.',
  testedAgainst: 'Real files, and an S3 emulator.',
};

export function open(config: FileConfig, context: ConnectorContext): Connector | Promise<Connector> {
  return config.mode === 'read' ? openFileSource(config, context) : openFileSink(config, context);
}
