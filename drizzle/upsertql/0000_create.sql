CREATE SCHEMA IF NOT EXISTS "upsertql";
--> statement-breakpoint
CREATE TABLE "upsertql"."api_keys" (
	"id" text PRIMARY KEY NOT NULL,
	"hash" text NOT NULL,
	"name" text NOT NULL,
	"roles" text[] NOT NULL,
	"tenant" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"revoked_at" timestamp with time zone,
	CONSTRAINT "api_keys_hash_unique" UNIQUE("hash")
);
--> statement-breakpoint
CREATE TABLE "upsertql"."changes" (
	"tenant" text NOT NULL,
	"position" bigint DEFAULT 0 NOT NULL,
	"id" bigserial NOT NULL,
	"at" timestamp with time zone NOT NULL,
	"actor" text NOT NULL,
	"request_id" text NOT NULL,
	"operation" text NOT NULL,
	"resource" text NOT NULL,
	"node_id" text NOT NULL,
	"former_node_id" text,
	"version" bigint,
	"fields" json NOT NULL,
	"erased" boolean DEFAULT false NOT NULL,
	CONSTRAINT "changes_tenant_position_id_pk" PRIMARY KEY("tenant","position","id")
);
--> statement-breakpoint
CREATE TABLE "upsertql"."feeds" (
	"tenant" text PRIMARY KEY NOT NULL,
	"head" bigint NOT NULL
);
--> statement-breakpoint
CREATE TABLE "upsertql"."pruned_changes" (
	"tenant" text NOT NULL,
	"resource" text NOT NULL,
	"position" bigint NOT NULL,
	"id" bigint NOT NULL,
	"at" timestamp with time zone NOT NULL,
	CONSTRAINT "pruned_changes_tenant_resource_pk" PRIMARY KEY("tenant","resource")
);
--> statement-breakpoint
CREATE TABLE "upsertql"."refusals" (
	"tenant" text NOT NULL,
	"id" bigserial NOT NULL,
	"at" timestamp with time zone NOT NULL,
	"actor" text NOT NULL,
	"request_id" text NOT NULL,
	"operation" text NOT NULL,
	"resource" text NOT NULL,
	"code" text NOT NULL,
	"field" text,
	CONSTRAINT "refusals_tenant_id_pk" PRIMARY KEY("tenant","id")
);
--> statement-breakpoint
CREATE TABLE "upsertql"."replies" (
	"tenant" text NOT NULL,
	"id" text NOT NULL,
	"fingerprint" text NOT NULL,
	"resource" text NOT NULL,
	"body" json NOT NULL,
	"expires_at" timestamp with time zone NOT NULL,
	CONSTRAINT "replies_tenant_id_pk" PRIMARY KEY("tenant","id")
);
--> statement-breakpoint
CREATE TABLE "upsertql"."stream_positions" (
	"tenant" text NOT NULL,
	"resource" text NOT NULL,
	"key_hash" text NOT NULL,
	"change_lsn" bigint,
	"deleted" boolean DEFAULT false NOT NULL,
	"snapshot_lsn" bigint,
	CONSTRAINT "stream_positions_tenant_resource_key_hash_pk" PRIMARY KEY("tenant","resource","key_hash")
);
--> statement-breakpoint
CREATE INDEX "changes_of_node" ON "upsertql"."changes" USING btree ("tenant","node_id","id");--> statement-breakpoint
CREATE INDEX "changes_by_id" ON "upsertql"."changes" USING btree ("tenant","id") WHERE position > 0;--> statement-breakpoint
CREATE INDEX "changes_of_resource" ON "upsertql"."changes" USING btree ("tenant","resource","position") WHERE position > 0;--> statement-breakpoint
CREATE INDEX "replies_by_expiry" ON "upsertql"."replies" USING btree ("expires_at");