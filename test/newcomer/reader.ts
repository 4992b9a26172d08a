import { spawn } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { delimiter, join, relative } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { BIN, project, ROOT, until } from '../support/cli.js';

const LONGEST_WAIT_MS = 240_000;
/** In a page, it stands for a port that the command chose. */
const SOME_PORT = 'NNNNN';

/** A newcomer's shell, which has nothing of this checkout in it. */
function environment(more) {
  const inherited = Object.entries(process.env).filter(([key]) => !/^npm_(package|lifecycle|config_local)/.test(key));
  const PATH = process.env.PATH.split(delimiter).filter((folder) => !folder.startsWith(ROOT));
  const npm = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' };
  return { ...Object.fromEntries(inherited), PATH: PATH.join(delimiter), ...npm, ...more };
}

/** What makes `groundwire` a command. */
export function withCommand() {
  const bin = project({ groundwire: `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n` });
  chmodSync(bin.path('groundwire'), 0o755);
  return { PATH: bin.dir + delimiter + environment().PATH };
}

/** A command in a terminal: both outputs are one, and Ctrl-C reaches all its processes. */
export function type(command, cwd, env = {}) {
  const options = { cwd, env: environment(env), detached: true, stdio: ['ignore', 'pipe', 'inherit'] };
  const child = spawn('bash', ['-c', `exec 2>&1; ${command}`], options);
  const terminal = {
    output: '',
    hasEnded: false,
    done: new Promise((resolve) => child.on('close', resolve)).finally(() => {
      terminal.hasEnded = true;
    }),
    signal: (name) => terminal.hasEnded || process.kill(-child.pid, name),
  };
  child.stdout.setEncoding('utf8').on('data', (text) => {
    terminal.output += text;
  });
  onTestFinished(() => void terminal.signal('SIGKILL'));
  return terminal;
}

/** Gives the output of a command that must succeed. */
export async function succeed(command, cwd, env) {
  const terminal = type(command, cwd, env);
  expect(await terminal.done, `${command}\n${terminal.output}`).toBe(0);
  return terminal.output;
}

/** Waits for a whole line of output, in which `...` is any text. Gives the port, if the line has one. */
export async function see(terminal, line) {
  const parts = line.split(/ ?\.\.\. ?/).map((part) => part.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&'));
  const pattern = new RegExp(`^${parts.join('.*').replace(SOME_PORT, '(\\d+)')}$`, 'm');
  const describe = () => `the line\n${line}\nin\n${terminal.output}`;
  await until(() => terminal.hasEnded || pattern.test(terminal.output), describe, LONGEST_WAIT_MS);
  expect(terminal.output).toMatch(pattern);
  return pattern.exec(terminal.output)[1];
}

/** For `edit`: keeps only the section with this heading. */
export const section = (heading) => (page) => page.split(/^## /m).find((one) => one.startsWith(`${heading}\n`));

/** Applies a diff whose hunks only add lines, each next to lines that are already there. */
function withAdditions(text, diff) {
  return diff.split(/^@@\n/m).reduce((before, hunk) => {
    const context = hunk.replace(/^\+.*\n/gm, '').replace(/^ /gm, '');
    expect(before).toContain(context);
    return before.replace(context, () => hunk.replace(/^[+ ]/gm, ''));
  }, text);
}

/**
 * Does what a page says, starting in a folder: writes the files that it shows, types its commands and looks for the lines
 * below them. A command in a `first-terminal` block runs on until a later such block has ^C.
 */
export async function follow(page, folder, { env, edit = (text) => text } = {}) {
  const blocks = edit(readFileSync(join(ROOT, page), 'utf8')).matchAll(/^```(\w+) ?(.*)\n([\s\S]*?)^```$/gm);
  let first = null;
  let port = SOME_PORT;
  let commands = 0;
  let cwd = folder.dir;
  for (const [, language, label, body] of blocks) {
    if (language === 'sh') continue;
    if (language === 'diff') {
      const name = relative(folder.dir, join(cwd, label));
      folder.write(name, withAdditions(folder.read(name), body));
      continue;
    }
    if (language !== 'console') {
      const name = label || /^(?:%|#|\/\/) (\S+)\n/.exec(body)[1];
      folder.write(relative(folder.dir, join(cwd, name)), body);
      continue;
    }
    let terminal = first;
    for (const line of body.trimEnd().split('\n')) {
      if (line === '^C') {
        terminal.signal('SIGINT');
        await terminal.done;
      } else if (/^\$ cd \S+$/.test(line)) {
        cwd = join(cwd, line.slice('$ cd '.length));
      } else if (line.startsWith('$ ')) {
        commands++;
        terminal = type(line.slice(2).replace(SOME_PORT, port), cwd, env);
        if (label === 'first-terminal') first = terminal;
        else expect(await terminal.done, `${line}\n${terminal.output}`).toBe(label === 'fails' ? 1 : 0);
        expect(terminal.output).not.toMatch(/warning\[/);
      } else {
        port = (await see(terminal, line)) ?? port;
      }
    }
  }
  expect(commands).toBeGreaterThan(0);
}
