CREATE TYPE "public"."entity_type" AS ENUM('USER', 'BUSINESS');--> statement-breakpoint
CREATE TYPE "public"."event_type" AS ENUM('TRANSACTION', 'ACTION');--> statement-breakpoint
CREATE TABLE "airports" (
	"tenant" text NOT NULL,
	"id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"icao" text NOT NULL,
	"iata" text,
	"name" text NOT NULL,
	"city" text,
	"region" text,
	"country" text,
	"elevation" double precision,
	"latitude" double precision,
	"longitude" double precision,
	"time_zone" text,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "airports_tenant_id_pk" PRIMARY KEY("tenant","id"),
	CONSTRAINT "airports_icao_key" UNIQUE("tenant","icao"),
	CONSTRAINT "airports_iata_key" UNIQUE("tenant","iata")
);
--> statement-breakpoint
CREATE TABLE "entities" (
	"tenant" text NOT NULL,
	"id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"entity_id" text NOT NULL,
	"entity_type" "entity_type" NOT NULL,
	"email" text,
	"name" text,
	"status" text,
	"tax_id" text,
	"risk_score" integer,
	"login_count" integer DEFAULT 0 NOT NULL,
	"last_seen_at" timestamp with time zone,
	"phone_numbers" text[] DEFAULT '{}' NOT NULL,
	"parents" text[] DEFAULT '{}' NOT NULL,
	"documents" jsonb[] DEFAULT '{}' NOT NULL,
	"tags" text[] DEFAULT '{}' NOT NULL,
	"custom_data" jsonb,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "entities_tenant_id_pk" PRIMARY KEY("tenant","id"),
	CONSTRAINT "entities_entity_id_key" UNIQUE("tenant","entity_id"),
	CONSTRAINT "entities_email_key" UNIQUE("tenant","email")
);
--> statement-breakpoint
CREATE TABLE "events" (
	"tenant" text NOT NULL,
	"id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"event_id" text NOT NULL,
	"event_type" "event_type" NOT NULL,
	"event_subtype" text,
	"event_time" timestamp with time zone NOT NULL,
	"status" text,
	"amount" numeric,
	"sent_amount" numeric,
	"sent_currency" text,
	"received_amount" numeric,
	"received_currency" text,
	"exchange_rate" numeric,
	"action_type" text,
	"sender_id" uuid,
	"receiver_id" uuid,
	"sender_instrument_id" uuid,
	"receiver_instrument_id" uuid,
	"locations" jsonb[] DEFAULT '{}' NOT NULL,
	"tags" text[] DEFAULT '{}' NOT NULL,
	"custom_data" jsonb,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "events_tenant_id_pk" PRIMARY KEY("tenant","id"),
	CONSTRAINT "events_event_id_key" UNIQUE("tenant","event_id")
);
--> statement-breakpoint
CREATE TABLE "flights" (
	"tenant" text NOT NULL,
	"id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"carrier" text NOT NULL,
	"origin" text NOT NULL,
	"destination" text NOT NULL,
	"scheduled_at" timestamp with time zone NOT NULL,
	"number" integer,
	"tail_number" text,
	"gate" text,
	"departure_delay" integer,
	"cancelled" boolean DEFAULT false NOT NULL,
	"reported_at" timestamp with time zone,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "flights_tenant_id_pk" PRIMARY KEY("tenant","id"),
	CONSTRAINT "flights_departure_key" UNIQUE("tenant","carrier","origin","destination","scheduled_at")
);
--> statement-breakpoint
CREATE TABLE "instruments" (
	"tenant" text NOT NULL,
	"id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"instrument_id" text NOT NULL,
	"instrument_type" text,
	"status" text,
	"owner_id" uuid,
	"tags" text[] DEFAULT '{}' NOT NULL,
	"custom_data" jsonb,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "instruments_tenant_id_pk" PRIMARY KEY("tenant","id"),
	CONSTRAINT "instruments_instrument_id_key" UNIQUE("tenant","instrument_id")
);
--> statement-breakpoint
CREATE TABLE "products" (
	"tenant" text NOT NULL,
	"id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"sku" text NOT NULL,
	"name" text NOT NULL,
	"price" numeric,
	"cost" numeric,
	"stock" integer DEFAULT 0 NOT NULL,
	"tags" text[] DEFAULT '{}' NOT NULL,
	"attributes" jsonb,
	"version" integer DEFAULT 1 NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "products_tenant_id_pk" PRIMARY KEY("tenant","id"),
	CONSTRAINT "products_sku_key" UNIQUE("tenant","sku"),
	CONSTRAINT "products_stock_not_negative" CHECK (stock >= 0)
);
--> statement-breakpoint
ALTER TABLE "events" ADD CONSTRAINT "events_sender_fkey" FOREIGN KEY ("tenant","sender_id") REFERENCES "public"."entities"("tenant","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "events" ADD CONSTRAINT "events_receiver_fkey" FOREIGN KEY ("tenant","receiver_id") REFERENCES "public"."entities"("tenant","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "events" ADD CONSTRAINT "events_sender_instrument_fkey" FOREIGN KEY ("tenant","sender_instrument_id") REFERENCES "public"."instruments"("tenant","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "events" ADD CONSTRAINT "events_receiver_instrument_fkey" FOREIGN KEY ("tenant","receiver_instrument_id") REFERENCES "public"."instruments"("tenant","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "instruments" ADD CONSTRAINT "instruments_owner_fkey" FOREIGN KEY ("tenant","owner_id") REFERENCES "public"."entities"("tenant","id") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "events_sender_idx" ON "events" USING btree ("tenant","sender_id");--> statement-breakpoint
CREATE INDEX "events_receiver_idx" ON "events" USING btree ("tenant","receiver_id");--> statement-breakpoint
CREATE INDEX "events_sender_instrument_idx" ON "events" USING btree ("tenant","sender_instrument_id");--> statement-breakpoint
CREATE INDEX "events_receiver_instrument_idx" ON "events" USING btree ("tenant","receiver_instrument_id");--> statement-breakpoint
CREATE INDEX "instruments_owner_idx" ON "instruments" USING btree ("tenant","owner_id");