const refused = [];
document.addEventListener('securitypolicyviolation', ({ blockedURI }) => refused.push(blockedURI));

/** What the page's policy has refused since the first call. */
export const violations = () => refused;

/** tfjs tries a little wasm for 64-bit integers as it loads, and does without if it is refused. */
export async function loadTfjs() {
  await import('@tensorflow/tfjs');
  await new Promise((resolve) => setTimeout(resolve, 100));
  refused.length = 0;
}

export function compilesStrings() {
  try {
    return new Function('return true')();
  } catch {
    return false;
  }
}
