import { parse } from 'content-type';

export const mediaType = 'application/vnd.api+json';
export const atomicExtension = 'https://jsonapi.org/ext/atomic';
export const atomicMediaType = `${mediaType};ext="${atomicExtension}"`;

export function parseMediaType(header: string | undefined) {
  const { type, parameters } = parse(header ?? '');
  const uris = (list = '') => list.split(' ').filter(Boolean);
  return {
    isJsonApi: type === mediaType,
    parameters: Object.keys(parameters),
    ext: uris(parameters.ext),
    profile: uris(parameters.profile),
  };
}
