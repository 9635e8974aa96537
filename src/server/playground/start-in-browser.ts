export interface Setup {
  readonly examples: readonly string[];
  /** Tabs are saved under it, so that another model at the same address opens with its own examples. */
  readonly storageName: string;
}

interface Assets {
  readonly js: string;
  readonly css: string;
  readonly workers: Readonly<Record<string, string>>;
}

declare const YogaGraphiQL: { renderYogaGraphiQL(root: Element | null, options: object): void };

/** Its source text goes into the page, so it can use nothing else from this file, nor any import. */
export function startInBrowser({ js, css, workers }: Assets, { examples, storageName }: Setup): void {
  // The key stays out of GraphiQL's own editors, which show what they hold and save it.
  const headers: { Authorization?: string } = {};
  const keyInput = document.getElementById('key') as HTMLInputElement;
  const useKey = (text: string): void => {
    const key = text.trim().replace(/^(authorization:\s*)?bearer\s+|^\S*#key=/i, '');
    if (key) headers.Authorization = `Bearer ${key}`;
    else delete headers.Authorization;
    sessionStorage.setItem('upsertql:key', key);
  };
  const takeKeyFromAddress = (): void => {
    const given = new URLSearchParams(location.hash.slice(1)).get('key');
    if (given !== null) history.replaceState(null, '', location.pathname + location.search);
    keyInput.value = given ?? sessionStorage.getItem('upsertql:key') ?? '';
    useKey(keyInput.value);
  };
  takeKeyFromAddress();
  addEventListener('hashchange', takeKeyFromAddress);
  keyInput.addEventListener('input', () => useKey(keyInput.value));

  const prefix = `${storageName}:`;
  const savedNames = (): string[] => Object.keys(localStorage).filter((name) => name.startsWith(prefix));
  const storage = {
    getItem: (name: string) => localStorage.getItem(prefix + name),
    setItem: (name: string, value: string) => localStorage.setItem(prefix + name, value),
    removeItem: (name: string) => localStorage.removeItem(prefix + name),
    clear() {
      for (const name of savedNames()) localStorage.removeItem(name);
    },
    get length() {
      return savedNames().length;
    },
  };

  const urlOf = (code = ''): string => URL.createObjectURL(new Blob([code], { type: 'text/javascript' }));
  const getWorkerUrl = (_module: string, label: string): string => urlOf(workers[label]);
  Object.assign(globalThis, { MonacoEnvironment: { getWorkerUrl } });
  const onload = (): void =>
    YogaGraphiQL.renderYogaGraphiQL(document.querySelector('main'), {
      additionalHeaders: headers,
      defaultTabs: examples.map((query) => ({ query })),
      defaultQuery: '',
      defaultEditorToolsVisibility: false,
      shouldPersistHeaders: false,
      storage,
      // Yoga would open with a text of its own, and copy each edit to the address, and so to logs.
      initialQuery: undefined,
      onEditQuery: undefined,
    });
  document.head.prepend(Object.assign(document.createElement('style'), { textContent: css }));
  document.head.append(Object.assign(document.createElement('script'), { src: urlOf(js), onload }));
}
