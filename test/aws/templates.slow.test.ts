import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Stack, Validations } from 'aws-cdk-lib';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { AwsSolutionsChecks } from 'cdk-nag';
import { describe, expect, it, vi } from 'vitest';
import { findApps } from '../../compiler/app-files.js';
import { compileApp } from '../../compiler/compile.js';
import { Diagnostics } from '../../compiler/diagnostics/diagnostics.js';
import { assemble } from '../../infra/assemble.js';
import { bundleApp } from '../../infra/bundle-app.js';
import { AS_BUILT, project, ROOT, start } from '../support/cli.js';
import { resourcesOf, synth } from '../support/emulated.js';

const filesIn = (dir) =>
  readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name))
    .sort();

const statementsIn = (template) =>
  Object.values(template.Resources).flatMap(
    ({ Properties }) => (Properties?.PolicyDocument ?? Properties?.AssumeRolePolicyDocument)?.Statement ?? [],
  );

const WINDOW = 'define window w from tumbling with size = 2 end; select aggr::stats::count() from in[w] into out;';
const TERMS = [
  '{buffer, first, libemp_simple_buffer, []}.',
  '{buffer, second, libemp_tee_buffer, []}.',
  '{monitor, first, metronome, [{interval, 1000}]}.',
  '{sink, count, pipeline, [{file, "count.trickle"}]}.',
  '{sink, stdout, []}.',
  '{sink, stderr, []}.',
  '{stack, first, [count, stdout]}.',
  '{stack, second, [stderr]}.',
];

describe('the apps in config/', () => {
  it('synthesize with `npx cdk synth`, with their released logical ids, no wildcard action, and what SAM needs', async () => {
    const out = project();
    const { status, stderr } = await start(['synth', '--quiet', '--no-notices', '--output', out.dir], {
      command: ['npx', 'cdk'],
      input: '',
    }).done;
    expect(status, stderr).toBe(0);
    const names = readdirSync(out.dir).flatMap((file) => /^(.*)\.template\.json$/.exec(file)?.[1] ?? []);
    expect(names).toEqual(readdirSync(join(ROOT, 'config')));
    const released = JSON.parse(readFileSync(join(ROOT, 'test/aws/samples/config-logical-ids.json'), 'utf8'));
    for (const name of names) {
      const template = JSON.parse(out.read(`${name}.template.json`));
      // A resource whose logical id changes is deleted from users' stacks and created anew.
      expect(Object.keys(template.Resources)).toEqual(expect.arrayContaining(released[name]));
      const actions = statementsIn(template).flatMap(({ Action }) => Action);
      expect(actions).toContain('sqs:SendMessage');
      expect(actions.filter((action) => action.includes('*'))).toEqual([]);
      for (const [, { Metadata, Properties }] of resourcesOf(template, 'AWS::Lambda::Function')) {
        expect(readdirSync(out.path(Metadata['aws:asset:path']))).toContain('index.mjs');
        expect(Properties).toMatchObject({ Runtime: 'nodejs24.x', Architectures: ['arm64'] });
      }
    }
  }, 300_000);

  it("pass cdk-nag's AwsSolutions rules", async () => {
    const work = project();
    const diagnostics = new Diagnostics();
    const bundledApps = [];
    for (const name of ['ALERT_URL', 'API_URL', 'CHAT_URL']) vi.stubEnv(name, 'http://127.0.0.1:9/');
    vi.stubEnv('PGHOST', '127.0.0.1');
    for (const files of ['config', 'examples'].flatMap((folder) => findApps(join(ROOT, folder)))) {
      const plan = await compileApp(files, { purpose: 'synth', diagnostics });
      expect(plan, diagnostics.format()).toBeDefined();
      bundledApps.push(await bundleApp({ ...plan, name: `${plan.name}-${bundledApps.length}` }, work.dir, diagnostics));
    }
    const app = assemble(bundledApps, work.path('out'));
    // A queue that breaks the rules shows that they are being checked.
    new Queue(new Stack(app, 'careless'), 'Queue');
    Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
    expect(() => app.synth()).toThrow();
    const { pluginReports } = JSON.parse(work.read('out/validation-report.json'));
    const culprits = pluginReports
      .flatMap(({ violations }) => violations)
      .flatMap(({ ruleName, violatingConstructs }) =>
        violatingConstructs.map(({ constructPath }) => `${ruleName} ${constructPath}`),
      );
    expect(culprits.sort()).toEqual([
      // The example cannot know the reader's account, and a wildcard in one's own `grants` is for oneself to excuse.
      expect.stringContaining('AwsSolutions-IAM5[Resource::arn:aws:dynamodb:*:*:table/customers] own-step'),
      'AwsSolutions-SQS3 careless/Queue/Resource',
      'AwsSolutions-SQS4 careless/Queue/Resource',
    ]);
  }, 300_000);
});

describe('a template', () => {
  const keptIds = ({ template }) =>
    ['AWS::SQS::Queue', 'AWS::DynamoDB::Table', 'AWS::S3::Bucket']
      .flatMap((type) => resourcesOf(template, type).map(([id]) => id))
      .sort();

  it('is the same bytes twice, and keeps its queues and table when the file is reordered or gains a sink', async () => {
    const app = project({ 'app.wire': TERMS.join('\n'), 'count.trickle': WINDOW });
    // Each of the two loads a CDK of its own, as a user's two commands do.
    const [first, second] = [
      await synth(app, ['app.wire'], { out: 'one', command: AS_BUILT }),
      await synth(app, ['app.wire'], { out: 'two', command: AS_BUILT }),
    ];
    const contents = ({ dir }) =>
      filesIn(dir).map((path) => [
        path.slice(dir.length),
        createHash('sha256').update(readFileSync(path)).digest('hex'),
      ]);
    expect(contents(second)).toEqual(contents(first));

    app.write('app.wire', `{sink, null, []}. ${TERMS.toReversed().join('\n').replace('[count,', '[null, count,')}`);
    expect(keptIds(await synth(app, ['app.wire'], { out: 'three' }))).toEqual(keptIds(first));
    // Users' queues and tables have these ids, so they can never change.
    expect(keptIds(first)).toEqual(
      JSON.parse(readFileSync(join(ROOT, 'test/engine/samples/logical-ids.json'), 'utf8')),
    );
  }, 300_000);

  it('follows groundwire.yaml, deriving what must agree with it', async () => {
    const topic = 'arn:aws:sns:us-east-1:123456789012:oncall';
    const app = project({
      'app.wire': '{buffer, libemp_sqs_remote_buffer, [{queue_name, "jobs"}]}. {sink, stdout, []}. {stack, [stdout]}.',
      'groundwire.yaml': `name: shop\nstage: prod\nmemory: "1024"\ntimeout: 100\nbatch: 50\nconcurrency: 5\nalarm_topic: ${topic}\ntags: {team: a}`,
    });
    const { template, templatePath } = await synth(app);
    const all = (type) => resourcesOf(template, type).map(([, { Properties }]) => Properties);
    expect(templatePath).toMatch(/shop-prod\.template\.json$/);
    expect(all('AWS::SQS::Queue').find(({ QueueName }) => QueueName)).toMatchObject({
      QueueName: 'jobs-prod',
      VisibilityTimeout: 601,
      Tags: expect.arrayContaining([{ Key: 'team', Value: 'a' }]),
    });
    expect(all('AWS::Lambda::Function')).toMatchObject([{ MemorySize: 1024, Timeout: 100, RecursiveLoop: 'Allow' }]);
    expect(all('AWS::Lambda::Function')[0]).not.toHaveProperty('ReservedConcurrentExecutions');
    const mapping = { BatchSize: 50, MaximumBatchingWindowInSeconds: 1, ScalingConfig: { MaximumConcurrency: 5 } };
    expect(all('AWS::Lambda::EventSourceMapping')).toMatchObject([mapping, mapping]);
    expect(new Set(all('AWS::CloudWatch::Alarm').flatMap(({ AlarmActions }) => AlarmActions))).toEqual(
      new Set([topic]),
    );
    const deadLetterQueues = resourcesOf(template, 'AWS::SQS::Queue').filter(
      ([, { Properties }]) => !Properties.RedrivePolicy,
    );
    for (const [, queue] of deadLetterQueues)
      expect(queue).toMatchObject({ UpdateReplacePolicy: 'Retain', Properties: { MessageRetentionPeriod: 1_209_600 } });

    app.write('groundwire.yaml', 'memroy: 5\nconcurrency: 1');
    const { stderr } = await app.run(['synth', '.']);
    expect(stderr).toMatch(
      /groundwire\.yaml:1:\d+: error\[unknown-option\][\s\S]*did you mean `memory`[\s\S]*groundwire\.yaml:2:/,
    );
  });

  it('can be part of a stack of your own, whose code grants and connects', async () => {
    const app = project({
      'app.wire': '{monitor, http_server, [{url, "http://127.0.0.1:0"}]}. {sink, stdout, []}. {stack, [stdout]}.',
      'bad.wire': '{sink, stdot, []}.',
      'main.mjs': `import { App, CfnOutput, Stack, aws_iam as iam, aws_sns as sns } from 'aws-cdk-lib';
        import { Groundwire } from ${JSON.stringify(join(ROOT, 'dist/infra/index.js'))};
        const stack = new Stack(new App({ outdir: 'out' }), 'Mine');
        const events = new Groundwire(stack, 'Events', { files: [process.argv[2]] });
        events.queues['buffer/default'].grantSendMessages(new iam.Role(stack, 'Producer', { assumedBy: new iam.AccountRootPrincipal() }));
        new sns.Topic(stack, 'News').grantPublish(events.functions['buffer/default/worker']);
        new CfnOutput(stack, 'Hook', { value: events.urls['monitor/http_server'] });
        stack.node.root.synth();`,
    });
    symlinkSync(join(ROOT, 'node_modules'), app.path('node_modules'));
    const command = [process.execPath, 'main.mjs'];
    const { status, stderr } = await app.run(['app.wire'], { command });
    expect(status, stderr).toBe(0);
    const template = JSON.parse(app.read('out/Mine.template.json'));
    expect(statementsIn(template).flatMap(({ Action }) => Action)).toContain('sns:Publish');
    expect(template.Outputs.Hook.Value['Fn::GetAtt'][1]).toBe('FunctionUrl');
    expect((await app.run(['bad.wire'], { command })).stderr).toMatch(/bad\.wire:1:\d+: error/);
  }, 240_000);
});
