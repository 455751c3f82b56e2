import { knexIdentifierMapping } from 'objection';

const names = `
  Address Album AlbumId Artist ArtistId BillingAddress BillingCity BillingCountry
  BillingPostalCode BillingState BirthDate Bytes City Company Composer Country Customer
  CustomerId Email Employee EmployeeId Fax FirstName Genre GenreId HireDate Invoice InvoiceDate
  InvoiceId InvoiceLine InvoiceLineId LastName MediaType MediaTypeId Milliseconds Name Phone
  Playlist PlaylistId PlaylistTrack PostalCode Quantity ReportsTo State SupportRepId Title Total
  Track TrackId UnitPrice`;

const snakeCase = (name: string) => name.replace(/\B[A-Z]/g, '_$&').toLowerCase();

/**
 * Knex options for the PostgreSQL sample, which writes `album_id` where the models, SQLite and
 * MySQL write `AlbumId`.
 */
export const postgresNames = knexIdentifierMapping(
  Object.fromEntries(
    names
      .trim()
      .split(/\s+/)
      .map((name) => [snakeCase(name), name]),
  ),
);
