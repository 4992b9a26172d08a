import { type Picture, pictureOfDeployment, pictureOfPlan } from '../../compiler/graph/model.js';
import { compileFiles } from '../../compiler/reporting.js';
import { deploymentOf } from '../common/deployment-of.js';
import { toMermaid } from '../reports/graph-mermaid.js';
import { toSvg } from '../reports/graph-svg.js';
import { toText } from '../reports/graph-text.js';
import { printLine } from '../terminal/output.js';

const FORMATS = { text: toText, mermaid: toMermaid, svg: toSvg };

interface GraphFlags {
  readonly format: keyof typeof FORMATS;
  readonly aws?: boolean;
  readonly json?: boolean;
}

export async function graph(files: string[], { format, aws, json }: GraphFlags): Promise<number> {
  const drawn = await (aws ? drawDeployment(files) : drawPlan(files));
  if (drawn === undefined) return 1;
  await printLine(json ? JSON.stringify(drawn.picture) : FORMATS[format](drawn.picture, drawn.title));
  return 0;
}

type Drawn = { readonly picture: Picture; readonly title: string } | undefined;

async function drawPlan(files: readonly string[]): Promise<Drawn> {
  const plan = await compileFiles(files, { purpose: 'check' });
  return plan && { picture: pictureOfPlan(plan), title: plan.name };
}

async function drawDeployment(files: readonly string[]): Promise<Drawn> {
  const app = await deploymentOf(files);
  return app && { picture: pictureOfDeployment(app), title: `${app.plan.name} on AWS` };
}
