import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The paths of a certificate, its key, and the certificate of its issuer. */
export interface TestCertificate {
  readonly certificate: string;
  readonly key: string;
  readonly authority: string;
}

interface Subject {
  /** Without one, the certificate is that of an authority. */
  readonly issuer?: TestCertificate;
  /** The address of the server that it is for. */
  readonly address?: string;
}

/** Has `openssl` write a certificate that is good for a day into `folder`. */
export function makeCertificate(folder: string, name: string, { issuer, address }: Subject = {}): TestCertificate {
  const [certificate, key] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
  const request = ['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '1'];
  const signing = issuer ? ['-CA', issuer.certificate, '-CAkey', issuer.key] : [];
  const extensions = [
    ...(issuer ? ['basicConstraints=CA:FALSE'] : []),
    ...(address ? [`subjectAltName=IP:${address}`] : []),
  ].flatMap((extension) => ['-addext', extension]);
  const output = ['-subj', `/CN=${name}`, '-keyout', key, '-out', certificate];
  execFileSync('openssl', [...request, ...signing, ...extensions, ...output], { stdio: 'pipe' });
  return { certificate, key, authority: issuer?.certificate ?? certificate };
}

/** The files that a server with this certificate needs in its own folder. */
export function tlsFiles(tls: TestCertificate | undefined): Record<string, string> {
  if (!tls) return {};
  const read = (path: string): string => readFileSync(path, 'utf8');
  return { 'server.pem': read(tls.certificate), 'server.key': read(tls.key), 'authority.pem': read(tls.authority) };
}
