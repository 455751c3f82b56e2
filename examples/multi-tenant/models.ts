import { Model } from 'objection';

export type Role = 'admin' | 'member';

export class User extends Model {
  static override tableName = 'users';
  declare id: number;
  declare tenantId: string;
  declare name: string;
  declare role: Role;
  declare salary: number | null;
  declare tasks?: Task[];
  declare watchedTasks?: Task[];

  static override relationMappings = () => ({
    tasks: {
      relation: Model.HasManyRelation,
      modelClass: Task,
      join: { from: 'users.id', to: 'tasks.authorId' },
    },
    watchedTasks: {
      relation: Model.ManyToManyRelation,
      modelClass: Task,
      join: {
        from: 'users.id',
        through: { from: 'watchers.userId', to: 'watchers.taskId' },
        to: 'tasks.id',
      },
    },
  });
}

export class Project extends Model {
  static override tableName = 'projects';
  declare id: number;
  declare tenantId: string;
  declare name: string;
  declare tasks?: Task[];

  static override relationMappings = () => ({
    tasks: {
      relation: Model.HasManyRelation,
      modelClass: Task,
      join: { from: 'projects.id', to: 'tasks.projectId' },
    },
  });
}

export class Task extends Model {
  static override tableName = 'tasks';
  declare id: number;
  declare tenantId: string;
  declare title: string;
  declare draft: boolean;
  declare done: boolean;
  declare doneAt: Date | null;
  declare authorId: number;
  declare projectId: number | null;
  declare author?: User;
  declare project?: Project;
  declare watchers?: User[];

  static override relationMappings = () => ({
    author: {
      relation: Model.BelongsToOneRelation,
      modelClass: User,
      join: { from: 'tasks.authorId', to: 'users.id' },
    },
    project: {
      relation: Model.BelongsToOneRelation,
      modelClass: Project,
      join: { from: 'tasks.projectId', to: 'projects.id' },
    },
    watchers: {
      relation: Model.ManyToManyRelation,
      modelClass: User,
      join: {
        from: 'tasks.id',
        through: { from: 'watchers.taskId', to: 'watchers.userId' },
        to: 'users.id',
      },
    },
  });
}
