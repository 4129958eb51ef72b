// Run by executable.js, with Bun, once for each system.
const { addon, ...compile } = JSON.parse(process.argv[2]);

/** The package's own loader would pick the addon of the machine that builds. */
const keyring = {
  name: 'keyring',
  setup(bundler) {
    bundler.onLoad({ filter: /@napi-rs[/\\]keyring[/\\]index\.js$/ }, () => ({
      contents: `export const { Entry } = require(${JSON.stringify(addon)});`,
      loader: 'js',
    }));
  },
};

await globalThis.Bun.build({
  entrypoints: ['src/cli/boot/executable-bin.ts'],
  compile: {
    ...compile,
    // Most runs end before compiling to machine code would pay.
    jitPolicy: 20,
    // A cloned project's .env or bunfig.toml must not reach a program that holds keys.
    autoloadDotenv: false,
    autoloadBunfig: false,
    autoloadTsconfig: false,
    // An outside plugin's packages are found by theirs.
    autoloadPackageJson: true,
  },
  bytecode: true,
  format: 'esm',
  splitting: true,
  minify: { whitespace: true, syntax: true },
  // Bun keeps the map inside the executable, and reads it when a stack trace is asked for.
  sourcemap: 'inline',
  plugins: [keyring],
});
