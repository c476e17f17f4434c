@file:JvmName("Flows")
@file:OptIn(ExperimentalCoroutinesApi::class)

package dev.motet.bench.pipeline

import kotlinx.coroutines.ExperimentalCoroutinesApi
import kotlinx.coroutines.async
import kotlinx.coroutines.flow.asFlow
import kotlinx.coroutines.flow.buffer
import kotlinx.coroutines.flow.chunked
import kotlinx.coroutines.flow.fold
import kotlinx.coroutines.flow.map
import kotlinx.coroutines.flow.merge
import kotlinx.coroutines.flow.produceIn
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withTimeoutOrNull
import kotlinx.coroutines.yield

// Each runs on runBlocking's one thread, as Motet's side does on one loop.

/** Flow has no ordered concurrent map, and this is the idiom for one. The buffer and its two ends hold [limit] tasks. */
fun orderedMap(items: List<Int>, limit: Int, waits: Boolean): Long = runBlocking {
    items.asFlow()
        .map {
            async {
                if (waits) yield()
                it + 1
            }
        }
        .buffer(limit - 2)
        .fold(0L) { sum, task -> sum + task.await() }
}

fun merged(items: List<Int>, inputs: Int): Long = runBlocking {
    List(inputs) { items.asFlow() }.merge().fold(0L) { sum, item -> sum + item }
}

fun batchBySize(items: List<Int>, size: Int): Long = runBlocking {
    items.asFlow().chunked(size).fold(0L) { sum, batch -> sum + batch.size }
}

/** Flow has no batch by time either. One timeout for each batch is the cheapest way to write it. */
fun batchBySizeOrTime(items: List<Int>, size: Int, millis: Long): Long = runBlocking {
    val channel = items.asFlow().buffer(size).produceIn(this)
    var sum = 0L
    for (first in channel) {
        val batch = ArrayList<Int>(size)
        batch.add(first)
        withTimeoutOrNull(millis) {
            while (batch.size < size) batch.add(channel.receiveCatching().getOrNull() ?: break)
        }
        sum += batch.size
    }
    sum
}
