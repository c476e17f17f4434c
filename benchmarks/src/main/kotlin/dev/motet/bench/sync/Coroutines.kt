@file:JvmName("Coroutines")

package dev.motet.bench.sync

import kotlinx.coroutines.async
import kotlinx.coroutines.channels.Channel
import kotlinx.coroutines.launch
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withTimeout
import kotlinx.coroutines.yield

// runBlocking's event loop is the single-threaded dispatcher that is most like a Motet loop: one thread, one queue, and
// its own timers.

fun buffered(items: Int, capacity: Int): Long = runBlocking {
    val channel = Channel<Int>(capacity)
    launch { repeat(items) { channel.send(it and 63) } }
    var sum = 0L
    repeat(items) { sum += channel.receive() }
    sum
}

fun timeout(rounds: Int, limitMillis: Long): Long = runBlocking { timeouts(rounds, limitMillis) }

fun timeoutPair(rounds: Int, limitMillis: Long): Long = runBlocking {
    val other = async { timeouts(rounds / 2, limitMillis) }
    timeouts(rounds / 2, limitMillis) + other.await()
}

private suspend fun timeouts(rounds: Int, limitMillis: Long): Long {
    var sum = 0L
    repeat(rounds) {
        sum += withTimeout(limitMillis) {
            yield()
            1
        }
    }
    return sum
}

fun pingPong(rounds: Int): Long = runBlocking {
    val ping = Channel<Int>()
    val pong = Channel<Int>()
    launch { repeat(rounds) { pong.send(ping.receive()) } }
    var sum = 0L
    repeat(rounds) {
        ping.send(it and 63)
        sum += pong.receive()
    }
    sum
}

fun spinAwait(rounds: Int): Long = runBlocking {
    var sum = 0L
    repeat(rounds) { sum += async { 1 }.await() }
    sum
}
