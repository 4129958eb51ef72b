const SWITCH = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED';

/**
 * Our version is pinned, so the SDK's notice about its future releases concerns nobody who runs tfauth. It is given
 * when a client is made, which a credential provider does some time into its promise.
 */
export function withoutVersionWarning<Result>(step: () => Result): Result {
  if (process.env[SWITCH] !== undefined) return step();
  process.env[SWITCH] = 'true';
  const restore = (): void => void delete process.env[SWITCH];
  let result: Result | undefined;
  try {
    result = step();
    return result;
  } finally {
    if (result instanceof Promise) result.then(restore, restore);
    else restore();
  }
}
