import { Model, type RelationMappings } from 'objection';

// Ordinary Objection models. The eleventh table, PlaylistTrack, is the join table of two of them.

export class Artist extends Model {
  static override tableName = 'Artist';
  static override idColumn = 'ArtistId';

  declare ArtistId: number;
  declare Name: string | null;
  declare albums?: Album[];

  static override relationMappings = (): RelationMappings => ({
    albums: {
      relation: Model.HasManyRelation,
      modelClass: Album,
      join: { from: 'Artist.ArtistId', to: 'Album.ArtistId' },
    },
  });
}

export class Album extends Model {
  static override tableName = 'Album';
  static override idColumn = 'AlbumId';

  declare AlbumId: number;
  declare Title: string;
  declare ArtistId: number;
  declare artist?: Artist;
  declare tracks?: Track[];

  static override relationMappings = (): RelationMappings => ({
    artist: {
      relation: Model.BelongsToOneRelation,
      modelClass: Artist,
      join: { from: 'Album.ArtistId', to: 'Artist.ArtistId' },
    },
    tracks: {
      relation: Model.HasManyRelation,
      modelClass: Track,
      join: { from: 'Album.AlbumId', to: 'Track.AlbumId' },
    },
  });
}

export class Track extends Model {
  static override tableName = 'Track';
  static override idColumn = 'TrackId';

  declare TrackId: number;
  declare Name: string;
  declare AlbumId: number | null;
  declare MediaTypeId: number;
  declare GenreId: number | null;
  declare Composer: string | null;
  declare Milliseconds: number;
  declare Bytes: number | null;
  declare UnitPrice: number;
  declare album?: Album;
  declare genre?: Genre;
  declare mediaType?: MediaType;
  declare playlists?: Playlist[];
  declare invoiceLines?: InvoiceLine[];

  static override relationMappings = (): RelationMappings => ({
    album: {
      relation: Model.BelongsToOneRelation,
      modelClass: Album,
      join: { from: 'Track.AlbumId', to: 'Album.AlbumId' },
    },
    genre: {
      relation: Model.BelongsToOneRelation,
      modelClass: Genre,
      join: { from: 'Track.GenreId', to: 'Genre.GenreId' },
    },
    mediaType: {
      relation: Model.BelongsToOneRelation,
      modelClass: MediaType,
      join: { from: 'Track.MediaTypeId', to: 'MediaType.MediaTypeId' },
    },
    playlists: {
      relation: Model.ManyToManyRelation,
      modelClass: Playlist,
      join: {
        from: 'Track.TrackId',
        through: { from: 'PlaylistTrack.TrackId', to: 'PlaylistTrack.PlaylistId' },
        to: 'Playlist.PlaylistId',
      },
    },
    invoiceLines: {
      relation: Model.HasManyRelation,
      modelClass: InvoiceLine,
      join: { from: 'Track.TrackId', to: 'InvoiceLine.TrackId' },
    },
  });
}

export class Genre extends Model {
  static override tableName = 'Genre';
  static override idColumn = 'GenreId';

  declare GenreId: number;
  declare Name: string | null;
  declare tracks?: Track[];

  static override relationMappings = (): RelationMappings => ({
    tracks: {
      relation: Model.HasManyRelation,
      modelClass: Track,
      join: { from: 'Genre.GenreId', to: 'Track.GenreId' },
    },
  });
}

export class MediaType extends Model {
  static override tableName = 'MediaType';
  static override idColumn = 'MediaTypeId';

  declare MediaTypeId: number;
  declare Name: string | null;
  declare tracks?: Track[];

  static override relationMappings = (): RelationMappings => ({
    tracks: {
      relation: Model.HasManyRelation,
      modelClass: Track,
      join: { from: 'MediaType.MediaTypeId', to: 'Track.MediaTypeId' },
    },
  });
}

export class Playlist extends Model {
  static override tableName = 'Playlist';
  static override idColumn = 'PlaylistId';

  declare PlaylistId: number;
  declare Name: string | null;
  declare tracks?: Track[];

  static override relationMappings = (): RelationMappings => ({
    tracks: {
      relation: Model.ManyToManyRelation,
      modelClass: Track,
      join: {
        from: 'Playlist.PlaylistId',
        through: { from: 'PlaylistTrack.PlaylistId', to: 'PlaylistTrack.TrackId' },
        to: 'Track.TrackId',
      },
    },
  });
}

export class Employee extends Model {
  static override tableName = 'Employee';
  static override idColumn = 'EmployeeId';

  declare EmployeeId: number;
  declare LastName: string;
  declare FirstName: string;
  declare Title: string | null;
  declare ReportsTo: number | null;
  declare BirthDate: string | null;
  declare HireDate: string | null;
  declare Address: string | null;
  declare City: string | null;
  declare State: string | null;
  declare Country: string | null;
  declare PostalCode: string | null;
  declare Phone: string | null;
  declare Fax: string | null;
  declare Email: string | null;
  declare manager?: Employee;
  declare reports?: Employee[];
  declare customers?: Customer[];

  static override relationMappings = (): RelationMappings => ({
    manager: {
      relation: Model.BelongsToOneRelation,
      modelClass: Employee,
      join: { from: 'Employee.ReportsTo', to: 'Employee.EmployeeId' },
    },
    reports: {
      relation: Model.HasManyRelation,
      modelClass: Employee,
      join: { from: 'Employee.EmployeeId', to: 'Employee.ReportsTo' },
    },
    customers: {
      relation: Model.HasManyRelation,
      modelClass: Customer,
      join: { from: 'Employee.EmployeeId', to: 'Customer.SupportRepId' },
    },
  });
}

export class Customer extends Model {
  static override tableName = 'Customer';
  static override idColumn = 'CustomerId';

  declare CustomerId: number;
  declare FirstName: string;
  declare LastName: string;
  declare Company: string | null;
  declare Address: string | null;
  declare City: string | null;
  declare State: string | null;
  declare Country: string | null;
  declare PostalCode: string | null;
  declare Phone: string | null;
  declare Fax: string | null;
  declare Email: string;
  declare SupportRepId: number | null;
  declare supportRep?: Employee;
  declare invoices?: Invoice[];

  static override relationMappings = (): RelationMappings => ({
    supportRep: {
      relation: Model.BelongsToOneRelation,
      modelClass: Employee,
      join: { from: 'Customer.SupportRepId', to: 'Employee.EmployeeId' },
    },
    invoices: {
      relation: Model.HasManyRelation,
      modelClass: Invoice,
      join: { from: 'Customer.CustomerId', to: 'Invoice.CustomerId' },
    },
  });
}

export class Invoice extends Model {
  static override tableName = 'Invoice';
  static override idColumn = 'InvoiceId';

  declare InvoiceId: number;
  declare CustomerId: number;
  declare InvoiceDate: string;
  declare BillingAddress: string | null;
  declare BillingCity: string | null;
  declare BillingState: string | null;
  declare BillingCountry: string | null;
  declare BillingPostalCode: string | null;
  declare Total: number;
  declare customer?: Customer;
  declare invoiceLines?: InvoiceLine[];

  static override relationMappings = (): RelationMappings => ({
    customer: {
      relation: Model.BelongsToOneRelation,
      modelClass: Customer,
      join: { from: 'Invoice.CustomerId', to: 'Customer.CustomerId' },
    },
    invoiceLines: {
      relation: Model.HasManyRelation,
      modelClass: InvoiceLine,
      join: { from: 'Invoice.InvoiceId', to: 'InvoiceLine.InvoiceId' },
    },
  });
}

export class InvoiceLine extends Model {
  static override tableName = 'InvoiceLine';
  static override idColumn = 'InvoiceLineId';

  declare InvoiceLineId: number;
  declare InvoiceId: number;
  declare TrackId: number;
  declare UnitPrice: number;
  declare Quantity: number;
  declare invoice?: Invoice;
  declare track?: Track;

  static override relationMappings = (): RelationMappings => ({
    invoice: {
      relation: Model.BelongsToOneRelation,
      modelClass: Invoice,
      join: { from: 'InvoiceLine.InvoiceId', to: 'Invoice.InvoiceId' },
    },
    track: {
      relation: Model.BelongsToOneRelation,
      modelClass: Track,
      join: { from: 'InvoiceLine.TrackId', to: 'Track.TrackId' },
    },
  });
}

export const models = [
  Artist,
  Album,
  Track,
  Genre,
  MediaType,
  Playlist,
  Employee,
  Customer,
  Invoice,
  InvoiceLine,
];
